"""Predicting, model files and the report."""

import io
import os
import pickle
from collections.abc import Callable
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from eap_gpu import ExtendedAffinityPropagation as EAP

NAMES = [f"p{row}" for row in range(120)]


@pytest.fixture
def table(blobs: Any) -> Any:
    return pd.DataFrame(blobs, index=NAMES, columns=["x", "y"])


def test_details_tell_how_well_a_point_fits(blobs: Any) -> None:
    fitted, new = EAP().fit(blobs), np.array([[12.0, 0.0], [0.0, 99.0]])
    placed = fitted.predict_details(new)
    assert_array_equal(placed["cluster"], fitted.labels_[[40, 80]])
    assert placed[["status", "rival"]].tolist() == [("assigned", -1), ("outlier", -1)]
    assert placed["similarity"] == pytest.approx(-np.linalg.norm(new - blobs[placed["exemplar"]], axis=1))
    with pytest.warns(UserWarning, match="time to cluster again"):
        fitted.predict(blobs + 99)


def test_columns_are_matched_by_name(table: Any) -> None:
    fitted = EAP().fit(table)
    assert_array_equal(fitted.predict(table.assign(note="text")[["note", "y", "x"]]), fitted.labels_)
    assert_array_equal(fitted.predict(table.to_numpy()), fitted.labels_)
    with pytest.raises(ValueError, match="such as 'y'"):
        fitted.predict(table.rename(columns={"y": "z"}))
    with pytest.raises(ValueError, match="names that repeat"):
        fitted.predict(table[["x", "y", "y"]])


@pytest.mark.parametrize(("metric", "sign"), [("precomputed", 1), ("precomputed_similarity", -1)])
def test_a_precomputed_model_takes_all_points_or_the_exemplars(blobs: Any, metric: Any, sign: int) -> None:
    square = pd.DataFrame(sign * cdist(blobs, blobs), NAMES, NAMES)
    fitted, values = EAP(metric=metric).fit(square), square.to_numpy()
    for given in (values, values[:, fitted.exemplar_indices_], square.iloc[:, ::-1]):
        assert_array_equal(fitted.predict(given), fitted.labels_)
    one_edge = sparse.coo_array(([0.0], ([0], fitted.exemplar_indices_[-1:])), shape=(2, 120))
    assert_array_equal(fitted.predict(one_edge), [fitted.labels_[fitted.exemplar_indices_[-1]], -1])
    with pytest.raises(ValueError, match="X has 119 features"):
        fitted.predict(values[:, 1:])


def test_a_loaded_model_predicts_saves_and_pickles(table: Any, tmp_path: Path) -> None:
    fitted = EAP(metric="manhattan").fit(table)
    fitted.save_model(tmp_path / "first.json")
    loaded = pickle.loads(pickle.dumps(EAP.load_model(str(tmp_path / "first.json"))))
    assert (loaded.metric, loaded.n_clusters_) == ("manhattan", fitted.n_clusters_)
    assert list(loaded.feature_names_in_) == ["x", "y"]
    assert_array_equal(loaded.predict_details(table[["y", "x"]]), fitted.predict_details(table))
    loaded.save_model(tmp_path / "second.json")
    assert (tmp_path / "second.json").read_bytes() == (tmp_path / "first.json").read_bytes()
    with pytest.raises(AttributeError, match="only predicts"):
        loaded.report()


def test_models_pass_to_and_from_the_command_line(
    table: Any, command: Callable[..., str], tmp_path: Path
) -> None:
    points, theirs, ours = tmp_path / "points.csv", tmp_path / "theirs.json", tmp_path / "ours.json"
    table.to_csv(points, index_label="name")
    command("cluster", points, "--standardize", "--model", theirs)
    EAP().fit(table).save_model(ours)
    for model in (theirs, ours):
        expected = pd.read_csv(io.StringIO(command("predict", model, points)))
        placed = EAP.load_model(model).predict_details(pd.read_csv(points))
        assert placed["cluster"].tolist() == expected["cluster"].tolist()
        assert placed["status"].tolist() == expected["status"].tolist()
        assert table.index[placed["exemplar"]].tolist() == expected["exemplar"].tolist()


@pytest.mark.parametrize("contents", [b"", b"{}", b"\xff\xfe", b'{"format": "eap-gpu model", "version": 99}'])
def test_a_bad_model_file_is_named(contents: bytes, tmp_path: Path) -> None:
    (tmp_path / "bad.json").write_bytes(contents)
    with pytest.raises(ValueError, match=r"cannot load .*bad\.json: "):
        EAP.load_model(tmp_path / "bad.json")


def test_a_failed_write_leaves_the_old_file(
    blobs: Any, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    def full_disk(_descriptor: int) -> None:
        raise OSError(28, "No space left on device")

    fitted, path = EAP().fit(blobs), tmp_path / "model.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*model\.json"):
        fitted.save_model(path)
    with pytest.raises(FileNotFoundError, match=r"absent.model\.json"):
        fitted.save_model(tmp_path / "absent" / "model.json")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_a_write_keeps_links_and_permissions(blobs: Any, tmp_path: Path) -> None:
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(mode=0o600)
    link.symlink_to(real)
    EAP().fit(blobs).save_model(link)
    assert link.is_symlink()
    assert (real.stat().st_mode & 0o777, EAP.load_model(real).n_features_in_) == (0o600, 2)


def test_the_report_goes_to_a_file_or_into_a_sandboxed_frame(table: Any, tmp_path: Path) -> None:
    report = EAP().fit(table.rename(index={"p0": 'Zoë"></iframe><script>'})).report()
    report.save(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == report.html
    assert "Zoë" in report.html

    tags = []

    class Parser(HTMLParser):
        def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
            tags.append((tag, dict(attrs)))

    Parser().feed(report._repr_html_())
    [(tag, attributes)] = tags
    assert (tag, attributes["srcdoc"]) == ("iframe", report.html)
    assert attributes["sandbox"] == "allow-scripts allow-downloads"

"""Known rows, edits, a previous result, and describing clusters."""

import csv
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from eap_gpu import ExtendedAffinityPropagation

TEXTS = [f"the {word} is here" for word in ("refund", "login", "parcel") for _ in range(40)]


@pytest.fixture
def table(blobs):
    return pd.DataFrame(blobs, columns=["x", "y"], index=[f"p{row}" for row in range(120)])


def test_edits_match_the_command_line_and_survive_a_pickle(blobs, cluster, tmp_path):
    model = ExtendedAffinityPropagation().fit(blobs).split_cluster(0).merge_clusters(3, 1)
    assert model.labels_.tolist() == cluster(blobs, "--split 0 --merge 3 1")["labels"]
    again = pickle.loads(pickle.dumps(model))
    assert (again.labels_ == model.labels_).all()
    assert again.n_clusters_ == 3
    assert again.clusters_["size"].tolist() == np.bincount(model.labels_).tolist()
    assert len(again.representatives_[1]) == 0
    assert np.isnan(again.stabilities_[1])

    model.save_model(tmp_path / "model.json")
    loaded = ExtendedAffinityPropagation.load_model(tmp_path / "model.json")
    assert loaded.n_clusters_ == 3
    assert set(loaded.predict(blobs)) == {0, 2, 3}
    with pytest.raises(ValueError, match="no cluster 1 any more"):
        model.split_cluster(1)


def test_known_classes_come_as_a_column_or_a_dictionary(table):
    numbers = np.full(120, -1)
    numbers[[0, 1, 2, 50]] = [7, 7, 8, 8]
    some = {"p0": 7, "p1": 7, "p2": 8, "p50": 8}
    for known in (
        numbers,
        [None if it < 0 else it for it in numbers],
        some,
        pd.Series(some)[::-1],
        numbers.astype("f4"),
    ):
        model = ExtendedAffinityPropagation().fit(table).set_known(known)
        assert [model.cluster_names_[label] for label in model.labels_[::40]] == ["7", "8", None]
        assert model.conflicts_.tolist() == [2]
    with pytest.raises(ValueError, match="no fitted row is called 'p500'"):
        model.set_known({"p500": "a"})
    with pytest.raises(ValueError, match="2 known classes for 120 points"):
        model.set_known(["a", "b"])


def test_a_previous_result_is_matched_by_the_index(table, tmp_path):
    old = ExtendedAffinityPropagation().fit(table[:80]).set_known({"p0": "first"})
    old.save_result(tmp_path / "old.json")
    assert old.changes_ is None
    for previous in (old, tmp_path / "old.json"):
        new = ExtendedAffinityPropagation().fit(table[::-1]).set_previous(previous)
        assert (new.labels_[::-1][:80] == old.labels_).all()
        assert new.changes_["new"] == [2]
        assert new.cluster_names_[old.labels_[0]] == "first"


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_cluster_table_is_the_command_lines(table, command, tmp_path, metric):
    table.assign(text=TEXTS, batch=["a", "b"] * 60).to_csv(tmp_path / "t.csv")
    flags = f"--metric {metric} --text text --keep batch --cluster-table -"
    expected = list(csv.DictReader(io.StringIO(command("cluster", tmp_path / "t.csv", *flags.split()))))
    found = (
        ExtendedAffinityPropagation(metric=metric).fit(table).cluster_table(TEXTS, {"batch": ["a", "b"] * 60})
    )
    assert list(found.dtype.names) == list(expected[0])
    for column in ("size", "keywords", "representatives", "batch_share", "x_mean", "stability"):
        assert [str(cell or "") for cell in found[column]] == [row[column] for row in expected]


def test_a_second_matrix_gives_markers_and_texts_give_keywords(blobs):
    model = ExtendedAffinityPropagation().fit(blobs)
    counts = np.random.default_rng(0).poisson(0.3, (120, 80)) + 5 * np.eye(3, 80).repeat(40, axis=0)
    genes = [f"gene{column}" for column in range(80)]
    for arguments in ((sparse.csc_array(counts), genes), (pd.DataFrame(counts, columns=genes),)):
        markers = model.distinctive_features(*arguments, count=1)
        assert [list(markers[label]) for label in model.labels_[::40]] == [["gene0"], ["gene1"], ["gene2"]]
    described = model.cluster_table(features=counts, feature_names=genes)
    assert described["distinctive_features"][model.labels_[0]].startswith("high gene0")
    assert model.keywords(TEXTS)[model.labels_[-1]] == ["parcel"]
    assert '"kind":"python"' in model.report(texts=TEXTS).html
    with pytest.raises(ValueError, match="60 rows of features for 120 points"):
        model.distinctive_features(counts[:60])
    with pytest.raises(TypeError, match="one string"):
        model.keywords("text")

"""The recipes. `python/check` gives them an environment of their own, for scanpy's older pandas."""

import sys
from pathlib import Path
from types import SimpleNamespace

from sklearn.feature_extraction.text import HashingVectorizer
from sklearn.metrics import adjusted_rand_score

from eap_gpu import ExtendedAffinityPropagation


class WordCounts:
    """Stands in for `SentenceTransformer`, whose PyTorch would take minutes to install."""

    def __init__(self, _name):
        self.encode = lambda texts: HashingVectorizer(n_features=512).transform(texts).toarray()


def test_the_recipes_run_and_scanpys_graph_gives_the_clusters_of_its_points(run_page, monkeypatch):
    monkeypatch.setitem(sys.modules, "sentence_transformers", SimpleNamespace(SentenceTransformer=WordCounts))
    cells = run_page(Path(__file__).parents[2] / "docs" / "recipes.md", with_commands=True)["cells"]
    of_points = ExtendedAffinityPropagation().fit_predict(cells.obsm["X_pca"])
    scores = [adjusted_rand_score(cells.obs["bulk_labels"], it) for it in (cells.obs["eap"], of_points)]
    assert abs(scores[0] - scores[1]) < 0.05
    assert adjusted_rand_score(cells.obs["eap"], of_points) > 0.95

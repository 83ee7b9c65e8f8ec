"""scikit-learn's own tests of AP, from the installed package, with the import changed."""

import re
import subprocess
import sys
from pathlib import Path

import sklearn

MANUAL = Path(__file__).parents[2] / "CONTRIBUTING.md"
IMPORT = "from sklearn.cluster import AffinityPropagation, affinity_propagation"


def test_scikit_learns_tests_pass_or_the_manual_says_why_not(tmp_path: Path) -> None:
    text = (Path(sklearn.__file__).parent / "cluster/tests/test_affinity_propagation.py").read_text("utf-8")
    assert IMPORT in text
    changed = text.replace(IMPORT, IMPORT.replace("sklearn.cluster", "eap_gpu"))
    (tmp_path / "test_theirs.py").write_text(changed, "utf-8")
    arguments = [sys.executable, "-m", "pytest", "-rA", "-p", "sklearn.conftest", "test_theirs.py"]
    output = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    passed, failed = (
        re.findall(rf"^{it} test_theirs.py::(\w+)", output, re.MULTILINE) for it in ("PASSED", "FAILED")
    )
    assert len(passed) >= 17, output
    assert set(failed) == set(re.findall(r"^\| `(test_\w+)`", MANUAL.read_text("utf-8"), re.MULTILINE)), (
        output
    )

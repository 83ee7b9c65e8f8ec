"""The examples in the README and the docs. `test_recipes.py` runs those that need scanpy."""

import shutil
from pathlib import Path

import pytest
from pages import is_shown_by

ROOT = Path(__file__).parents[2]
WITH_COMMANDS = ["tutorial.md", "method.md", "models.md", "report.md"]
PYTHON_ONLY = [
    page
    for page in ROOT.glob("docs/*.md")
    if "```python" in page.read_text("utf-8") and page.name not in [*WITH_COMMANDS, "recipes.md"]
]
# A release build would take ten minutes, so the tests' own binary stands in for it. `.ci/run` has run
# `cargo test` already.
CARGO = """
cargo() {
    case "$*" in
        "run --release -- "*) shift 3; eap-gpu "$@" ;;
        test) ;;
        *) echo "no stand-in for: cargo $*"; return 1 ;;
    esac
}
"""


def test_the_examples_are_found():
    assert ROOT / "docs" / "python.md" in PYTHON_ONLY


def test_output_must_match_except_where_it_is_left_out():
    printed = "one\ntwo and a half\nthree\n"
    assert is_shown_by(printed, "one\ntwo ...\nthree\n")
    assert is_shown_by(printed, "...\nthree\n...\n")
    assert not is_shown_by(printed, "one\nthree\n")
    assert not is_shown_by(printed, "...\nthree\none\n...\n")
    assert not is_shown_by(printed, "")


def test_the_readme_runs(run_page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run_page(ROOT / "README.md", with_commands=True, prelude=CARGO)
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize("name", WITH_COMMANDS)
def test_the_commands_of_a_page_run_and_print_what_it_shows(name, run_page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run_page(ROOT / "docs" / name, with_commands=True)
    assert list(tmp_path.glob("*.csv"))


@pytest.mark.parametrize("page", sorted(PYTHON_ONLY), ids=lambda page: page.name)
def test_the_python_examples_of_a_page_run_in_turn(page, run_page):
    run_page(page)

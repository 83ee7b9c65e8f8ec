"""Every link within the repository leads to a file, and to a heading if it names one."""

import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def tracked(*patterns):
    listed = subprocess.check_output(["git", "ls-files", "--", *patterns], cwd=ROOT, encoding="utf-8")
    return listed.splitlines()


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """The names that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_a_missing_file_or_heading_is_noticed():
    readme = ROOT / "README.md"
    assert resolves("docs/cli.md#the-flags-of-cluster", readme)
    assert not resolves("docs/cli.md#no-such-heading", readme)
    assert not resolves("docs/no-such-page.md", readme)


@pytest.mark.parametrize("name", tracked("*.md"))
def test_the_links_of_a_page_resolve(name):
    links = re.findall(r"\]\(([^)\s]+)\)", prose(ROOT / name))
    assert [link for link in links if "://" not in link and not resolves(link, ROOT / name)] == []


def test_the_pages_that_the_code_mentions_exist():
    mentions = {
        (name, link)
        for name in tracked("*.rs", "*.py", "*.wgsl", "*.yml")
        for link in re.findall(r"docs/[a-z]+\.md(?:#[\w-]+)?", (ROOT / name).read_text("utf-8"))
        if Path(name).name != Path(__file__).name
    }
    assert mentions
    assert [(name, link) for name, link in mentions if not resolves(link, ROOT / "README.md")] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [name for name in tracked("docs/*.md") if f"({name})" not in readme] == []

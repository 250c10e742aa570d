"""Rules of the code's layout that no linter knows."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "jointsense"


def test_no_two_modules_share_a_name():
    # A command's module has the command's name, and any algorithm may have its `params`.
    names = Counter(path.stem for path in PACKAGE.rglob("*.py") if path.parent.name != "commands")
    assert {name for name, count in names.items() if count > 1} <= {"__init__", "params"}


def test_every_package_has_its_folder_of_tests():
    packages = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert packages - {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} == set()


def test_tests_import_nothing_from_the_benchmarks():
    statement = re.compile(r"^\s*(from|import) benchmarks\b", re.MULTILINE)
    tests = ROOT.glob("tests/**/*.py")
    assert [path for path in tests if statement.search(path.read_text(encoding="utf-8"))] == []


def test_the_manual_links_only_to_pages_and_headings_that_exist():
    def headings(page):
        titles = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}

    broken = []
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")):
        for file, heading in re.findall(
            r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / file if file else page
            if not target.exists() or (heading and heading not in headings(target)):
                broken.append(f"{page.name}: {file}#{heading}")
    assert broken == []

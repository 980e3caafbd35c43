"""The manual names what the code does, and its links lead somewhere."""

import re
import runpy

import pytest

from corecoda.limits import LIMITS
from scripts.preprocess.quality import ADVICE
from workflows import ROOT

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "config" / "README.md"]


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_every_limit_and_every_reason_to_drop_a_record_is_listed():
    for name, most in LIMITS.items():
        assert re.search(rf"\| {name} \| {most:,}(?!,\d)", read("docs/inputs.md")), name
    page = read("docs/quality.md")
    code = "".join(map(read, ROOT.glob("scripts/preprocess/*.py")))
    reasons = {*ADVICE, *re.findall(r'(?:Unusable\(|"dropped", )f?"([\w ]+):', code)}
    assert len(reasons) > len(ADVICE)
    assert not [reason for reason in reasons if f"| {reason} |" not in page]


def test_the_rule_graph_has_every_rule():
    files = [path for path in ROOT.glob("rules/*.smk") if path.stem != "theory"]
    rules = re.findall(r"(?:rule|checkpoint) (\w+):\n", "".join(map(read, files)))
    assert len(rules) > 20
    assert set(rules) <= set(re.findall(r"\w+", read("docs/architecture.md")))


def test_the_librarys_reference_is_that_of_its_docstrings():
    made = runpy.run_path(str(ROOT / "docs" / "make_library.py"))["page"]()
    assert read("docs/library.md") == made, "run docs/make_library.py"

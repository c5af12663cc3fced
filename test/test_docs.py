import re
import runpy

import pytest
from support.cells import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_settings_page_matches_the_declarations():
    script = runpy.run_path(str(ROOT / "docs" / "make_settings.py"))
    assert script["PAGE"].read_text().partition(script["MARK"])[2] == script["tables"]()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        if not target.exists():
            broken.append(name)
        elif anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            if anchor not in (re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles):
                broken.append(f"{name}#{anchor}")
    assert broken == []

import importlib
import re
import runpy

import pytest
from support.cells import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_settings_page_matches_the_declarations():
    script = runpy.run_path(str(ROOT / "docs" / "make_settings.py"))
    assert script["PAGE"].read_text().partition(script["MARK"])[2] == script["tables"]()


def test_the_api_pages_names_exist_and_its_example_runs(capsys):
    page = (ROOT / "docs" / "api.md").read_text()
    names = re.findall(r"^\| `(\w+)[^`]*` \| `([\w.]+)` \|", page, re.MULTILINE)
    assert len(names) > 20
    for name, module in names:
        assert hasattr(importlib.import_module(f"moving_demands_ros.{module}"), name)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert int(capsys.readouterr().out.split()[0]) > 190


def test_the_policy_that_is_shown_is_the_shipped_one():
    shown = re.search(r"```python\n(.*?)```", (ROOT / "docs/own_policy.md").read_text(), re.DOTALL)
    assert (ROOT / "config" / "blend.py").read_text().endswith(shown[1])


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

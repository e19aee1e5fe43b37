import re

import pytest

import bootkit as bk
from tests.support import ROOT, few_resamples

EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if EXAMPLE.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@few_resamples
@pytest.mark.filterwarnings("ignore:.*had no row with:bootkit.BootkitWarning")
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in EXAMPLE.findall(page.read_text("utf-8")):
        exec(compile(example, page.name, "exec"), names)
    assert names["bk"] is bk


@pytest.mark.parametrize("page", ["api.md", "coming-from-r.md"])
def test_every_public_function_is_listed(page):
    words = set(re.findall(r"\w+", (ROOT / "docs" / page).read_text("utf-8")))
    assert {name for name in bk.__all__ if name.islower() and not name.startswith("summarize")} <= words


def test_every_public_name_has_an_example():
    assert [name for name in bk.__all__ if ">>>" not in getattr(bk, name).__doc__] == []

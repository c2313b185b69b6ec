import re
import runpy
from pathlib import Path

import pytest

import siminfkit as sk

ROOT = Path(__file__).parents[1]
PAGES = pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))],
    ids=lambda page: page.stem,
)


def examples(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES.args[1] if examples(page, "python")], ids=lambda page: page.stem
)
def test_a_pages_examples_run_in_order_with_no_warning(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples.py").write_text("\n".join(examples(page, "python")), encoding="utf-8")
    assert runpy.run_path("examples.py")["sk"] is sk
    (tmp_path / "geodata.csv").write_text("subpop,population\nhere,100")
    for text in examples(page, "yaml"):
        assert sk.run(sk.load(text.encode(), folder=tmp_path), trials=1).trials == 1


@PAGES
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8")) if anchor else []
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings),
        ]


def test_the_generated_pages_are_up_to_date():
    for name, page in runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == page(), "run docs/generate.py"


def test_the_listed_mistakes_say_what_the_manual_says():
    rows = re.findall(
        r"(?m)^\| `(.* (?:->|<-) .*)` \| (.*) \|$", (ROOT / "docs/language.md").read_text(encoding="utf-8")
    )
    for line, message in rows:
        with pytest.raises(sk.ModelError, match=re.escape(message)):
            sk.mparse([line], ["S", "I"], u0={"S": 1, "I": 1}, tspan=[1], gdata={"beta": 1})
    assert len(rows) == 5

"""The course as static pages, from files with no network."""

import re

import build_course as course
import pytest
from axe_playwright_python.sync_playwright import Axe
from driving import PATIENCE
from matplotlib import pyplot
from playwright.sync_api import expect

from siminfkit.cli import main
from siminfkit.lessons._site import write_lesson

expect.set_options(timeout=PATIENCE / 2)


def test_a_lesson_has_its_maths_figures_folded_answers_and_a_live_slider(tmp_path, new_visitor):
    pyplot.figure()  # one that was open before is no part of the lesson
    write_lesson("01_many_futures", tmp_path)
    page = new_visitor(offline=True, width=390).page
    page.goto((tmp_path / "01_many_futures.html").as_uri())
    assert (page.locator("math[display=block]").count(), page.locator("img").count()) == (5, 2)
    assert "$" not in page.locator("main").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    expect(page.get_by_text("That is 2.5.")).to_be_hidden()
    page.get_by_text("Show the answer").first.click()
    expect(page.get_by_text("That is 2.5.")).to_be_visible()
    page.get_by_text("All the lessons").click()
    expect(page.get_by_role("link", name="12. Measles")).to_have_attribute("href", "12_measles.html")
    found = Axe().run(page, options={"iframes": False}).response["violations"]
    assert [x["id"] for x in found if x["impact"] in ("serious", "critical")] == []

    page.locator("iframe").last.scroll_into_view_if_needed()
    live = page.frame_locator("iframe").last
    expect(live.locator(".sk-said")).to_contain_text("Move a slider")
    live.locator("[name=beta]").fill("0.05")
    expect(live.locator(".sk-said")).to_contain_text("fewer infections")
    assert float(live.locator("[data-outcome='chance of fizzling']").get_attribute("data-value")) > 0.99


@pytest.mark.slow
def test_the_whole_site_is_written_and_every_link_and_explorer_works(tmp_path, new_visitor):
    assert main(["lessons", str(tmp_path), "--site"]) == 0
    page, live = new_visitor(offline=True).page, sorted(tmp_path.glob("*-live-*"))
    assert len(live) == sum(
        len(re.findall(r"(?m)^sk.explore", x.read_text("utf-8"))) for x in course.sources()
    )
    for path in set(tmp_path.iterdir()).difference(live):
        html = path.read_text("utf-8")
        assert html.count("✓ Right") == html.count("Show the answer")
        assert all((tmp_path / link).exists() for link in re.findall(r'(?:href|src)="(?!data:)(.*?)"', html))
    for path in live:
        page.goto(path.as_uri())
        expect(page.locator(".sk-said")).to_contain_text("Move a slider")

"""The served app, driven as a person would. What is plotted is checked against plain runs."""

import re

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from driving import PATIENCE, served_app
from examples import stratified_model
from matplotlib.image import imread
from playwright.sync_api import expect
from support import sir

import siminfkit as sk
from siminfkit.county._stories import STORIES
from siminfkit.lessons import boarding_school
from siminfkit.ui.pages import PAGES

ACTIVE, SUBJECTS = "Active infections", "All settings, by subject"
expect.set_options(timeout=PATIENCE / 2)


def run(scenario=None, **settings):
    return sk.run(scenario or sk.County(**settings), seed=1)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with served_app(log) as started:
        yield started
    assert "Traceback" not in log.read_text()


@pytest.fixture
def visitor(server, new_visitor):
    return new_visitor().open(server[0])


def box(visitor, name):
    return visitor.page.locator(f".control-{name} [type=text]").first


def upload(visitor, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    visitor.page.locator(f"input[accept*='.{name.split('.')[-1]}']").set_input_files(file)


def load(visitor, scenario, tmp_path):
    sk.save(scenario, tmp_path / "mine.yaml")
    visitor.turn_to("Save and share")
    upload(visitor, "mine.yaml", (tmp_path / "mine.yaml").read_text(encoding="utf-8"))
    expect(visitor.page.locator("pre")).to_contain_text("sk.mparse")


def test_a_slider_redraws_as_it_is_dragged_keeps_the_zoom_and_leaves_a_ghost(visitor):
    page, before = visitor.page, visitor.lines(ACTIVE)
    under = page.get_by_role("img", name="Restrictions and spread")
    page.mouse.move(600, 350)
    page.mouse.down()
    page.mouse.move(900, 350, steps=5)
    page.mouse.up()
    visitor.until(lambda: under.evaluate("({plot}) => plot.x_range.start > plot.x_range.reset_start"))
    zoom = under.evaluate("({plot}) => plot.x_range.start")

    slider = page.get_by_role("slider", name="Cases traced in time").bounding_box()
    page.mouse.move(slider["x"] + 30, slider["y"] + 10)
    page.mouse.down()
    page.mouse.move(slider["x"] + 110, slider["y"] + 10, steps=8)
    visitor.until(lambda: visitor.lines(ACTIVE) != before)  # the button is still down
    page.mouse.up()
    visitor.wait_until_drawn()
    result = run(traced_share=round(float(box(visitor, "traced_share").input_value()) / 100, 6))
    visitor.wait_for_line(ACTIVE, result, "active")
    visitor.wait_for_line("Restrictions and spread", result, "phi")
    visitor.wait_for_line("Known cases per 100,000", result, "100000*prevalence")
    assert visitor.lines(ACTIVE, "ghosts") == before
    expect(page.locator(".sk-said")).to_contain_text("fewer infections")
    assert under.evaluate("({plot}) => plot.x_range.start") == zoom
    visitor.click("Zoom out")
    visitor.until(lambda: under.evaluate("({plot}) => plot.x_range.start") < zoom)

    visitor.click("Reset Cases traced in time")
    visitor.until(lambda: visitor.lines(ACTIVE) == before)
    visitor.click("New random numbers")
    visitor.until(lambda: visitor.lines(ACTIVE) != before)


def test_the_first_screen_fits_a_laptop_and_works_by_keyboard(visitor):
    page = visitor.page
    for part in page.locator("[data-figure], .sk-cards, .sk-control, .sk-how").all():
        assert sum(part.bounding_box()[side] for side in ("y", "height")) <= 768
    wanted = page.locator("button:enabled, input, select, summary, g[role=button]").locator("visible=true")
    for _ in range(wanted.count() + 10):
        page.keyboard.press("Tab")
        page.locator(":focus").evaluate_all("all => all.forEach(each => each.reached = true)")
    assert wanted.evaluate_all("all => all.filter(each => !each.reached).map(each => each.outerHTML)") == []
    page.get_by_role("slider", name="Delay before lifting").focus()
    for _ in range(10):
        page.keyboard.press("ArrowLeft")
    visitor.wait_for_line(ACTIVE, run(lift_delay=18), "active")
    page.get_by_role("button", name="Plot R: Recovered").press("Enter")
    visitor.wait_for_line("Recovered", run(lift_delay=18), "R")
    visitor.click("S")
    visitor.wait_for_line("Susceptible", run(lift_delay=18), "S")


@pytest.mark.parametrize(("width", "theme"), [(390, "dark"), (1920, "light")])
def test_every_page_fits_its_screen_and_passes_axe(width, theme, server, new_visitor):
    visitor = new_visitor(width=width, height=900, color_scheme=theme, is_mobile=width < 500).open(server[0])
    page = visitor.page
    size = page.locator(".sk-said").evaluate("each => parseFloat(getComputedStyle(each).fontSize)")
    assert size >= (14 if width < 500 else 18)
    visitor.click("From a date: change Delay before lifting")
    visitor.choose(SUBJECTS, "Events")
    visitor.wait_until_drawn()
    visitor.click("Pin")
    for name in PAGES:
        visitor.turn_to(name)
        if name == "Data":
            visitor.click("Try Benton County, Oregon")
            page.get_by_role("img", name="Rt, from the reports").wait_for()
        page.wait_for_timeout(1000)  # for fading to end
        found = Axe().run(page).response["violations"]
        assert [
            (name, x["id"], x["nodes"][0]["html"]) for x in found if x["impact"] in ("serious", "critical")
        ] == []
        assert page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [width, width]


def test_a_mistake_is_shown_in_sight(visitor):
    visitor.choose(SUBJECTS, "Policy")
    visitor.set("fatigue_days", "-3")
    expect(visitor.page.get_by_role("alert")).to_contain_text("Fatigue must be at least 0 days")
    expect(visitor.page.get_by_role("alert")).to_be_in_viewport(ratio=0.9)
    visitor.click("Reset")
    expect(box(visitor, "fatigue_days")).to_have_value("30")
    visitor.choose(SUBJECTS, "Run")
    visitor.set("days", "4,001")
    expect(visitor.page.get_by_role("alert")).to_contain_text("Too many days: 4,001, and the limit is 4,000")


def test_stories_lists_and_a_change_from_a_date(visitor):
    page = visitor.page
    visitor.choose("What to explore", "Students return")
    visitor.wait_for_line(ACTIVE, run(**STORIES["Students return"][1]), "active")
    visitor.choose(SUBJECTS, "Events")
    page.locator(".control-mass_entries").get_by_role("button", name="Remove").click()
    page.locator(".control-super_spreaders").get_by_role("button", name="Add").click()
    visitor.type_into(page.locator(".control-super_spreaders").get_by_label("People"), "300")
    upload(visitor, "moves.csv", "event;time;node;n;select\nenter;03/08/2020;7;500;I")
    expect(page.get_by_role("alert")).to_contain_text("could be 03 August or 08 March")
    visitor.choose("Dates", "day first")
    visitor.click("From a date: change Cases traced in time")
    page.get_by_label("When Cases traced in time changes").fill("2020-11-01")
    visitor.type_into(page.get_by_label("Cases traced in time, from 1 Nov 2020, as a number"), "25")
    result = run(
        super_spreaders=[{"date": "2020-09-30", "people": 300, "nodes": 20}],
        events=[{"event": "enter", "time": "2020-08-03", "node": 7, "n": 500, "select": "I"}],
        traced_share=sk.Schedule({0: 0.125, "2020-11-01": 0.25}),
    )
    expect(page.locator(".sk-how")).to_contain_text("The line is trial")
    held = int(re.search(r"The line is trial (\d+)", page.locator(".sk-how").inner_text())[1])
    visitor.wait_for_line(ACTIVE, result, "active", style="trial", trial=held)
    visitor.choose("What to explore", "Measles")
    visitor.wait_for_line("Infectious", run(sk.gallery("measles")), "I")


def test_ways_of_looking(visitor):
    page, result = visitor.page, run(**STORIES["Four towns"][1])
    visitor.choose("What to explore", "Four towns")
    page.get_by_text("Plot options").click()
    visitor.choose("Rolling mean", "7 days")
    visitor.type_into(page.get_by_label("Plot your own"), "I + uI")
    visitor.wait_for_line("I + uI", result, "I + uI", rolling=7)
    visitor.type_into(page.get_by_label("Hospital beds"), "12")
    chance = result.outcomes(sk.Outcome.exceeds("H", 12)).iloc[:, 1].sum()
    expect(page.locator(".sk-cards")).to_contain_text(f"{chance:.0f} of 100 trials")
    page.get_by_text("Log scale").click()
    visitor.wait_for_line(ACTIVE, result, "active", rolling=7, log=True)
    visitor.choose("Split by", "group")
    visitor.until(lambda: len(visitor.lines(ACTIVE)) == 4)

    visitor.turn_to("Inside a trial")
    visitor.type_into(page.get_by_label("Trial", exact=True), "1")
    cells = "({plot}) => plot?.renderers[0].data_source.data.image[0].reduce((a, b) => a + b)"
    total = result.totals().query("trial == 1")["active"].sum()
    visitor.until(lambda: page.get_by_role("img", name="active in each node").evaluate(cells) == total)
    visitor.choose("What to explore", "A county reopens")
    visitor.turn_to("Epidemic")
    visitor.wait_for_line(ACTIVE, run(), "active", rolling=7, log=True)


def test_rebuilding_the_county_and_typing_a_model(visitor):
    page = visitor.page
    visitor.turn_to("Model")
    expect(page.get_by_text("is 2.36 with no restrictions")).to_be_visible()
    editor = page.get_by_label("Transitions")
    assert "mono" in editor.evaluate("each => getComputedStyle(each).fontFamily")
    text = editor.input_value()
    editor.fill("S -> vaccination*(S -> V\n" + text)
    visitor.click("Apply")
    expect(page.get_by_role("alert")).to_contain_text("line 1: this bracket '(' is never closed")
    editor.fill("S -> vaccination*S -> V\n" + text)
    visitor.click("Apply")
    visitor.click("Add to the model")
    visitor.until(lambda: visitor.lines("V") and visitor.lines("V")[0][-1] > 60_000)
    visitor.click("Undo")
    expect(editor).to_have_value(text)

    visitor.choose("What to explore", "A blank model")
    expect(box(visitor, "beta")).to_be_visible()
    editor.fill("S -> beta*S*I/1000 -> I\nI -> I/10 -> R")
    visitor.click("Apply")
    visitor.click("Add to the model")
    visitor.wait_for_line(
        "I",
        run(
            sk.mparse(
                editor.input_value(), u0={"S": 990, "I": 10, "R": 0}, gdata={"beta": 0.2}, tspan=range(1, 121)
            )
        ),
        "I",
    )


def test_a_stratified_model_is_loaded_edited_as_yaml_and_plotted_by_axis(visitor, tmp_path):
    load(visitor, stratified_model(), tmp_path)
    visitor.turn_to("Model")
    editor = visitor.page.get_by_label("Strata, as YAML")
    editor.fill(editor.input_value().replace("'0.5'", "'0'"))
    visitor.click("Apply")
    visitor.turn_to("Epidemic")
    visitor.until(lambda: visitor.lines("I by age") and max(visitor.lines("I by age")[1]) == 10)


def test_pinning_and_taking_it_away(visitor, new_visitor, tmp_path):
    page, county = visitor.page, sk.County(tighten_delay=2)
    page.get_by_label("Name this run").fill("<img src=x>")
    visitor.click("Pin")
    visitor.set("tighten_delay", "2")
    change = sk.compare({"a": sk.County(), "b": county}, "total infected", seed=1).table["difference"][1]
    expect(page.locator(".sk-cards")).to_contain_text(f"against <img src=x>: mean −{-change:.0f}")
    visitor.turn_to("Compare")
    expect(page.get_by_role("row", name="Delay before restricting 10 days 2 days")).to_be_visible()
    before, after, shown = page.get_by_role("row", name="total infected").locator("td").all_inner_texts()[1:]
    assert int(after.replace(",", "")) - int(before.replace(",", "")) == pytest.approx(change, abs=1)
    assert shown.startswith(f"−{-change:.0f}")

    visitor.turn_to("Save and share")
    assert sk.load(visitor.download("Scenario file", tmp_path)) == county
    assert pd.read_csv(visitor.download("All trials (CSV)", tmp_path))["I"].equals(run(county).totals()["I"])
    summary = pd.read_csv(visitor.download("Summary (CSV)", tmp_path)).query("series == 'H'")
    assert summary["median"].tolist() == run(county).summary("H")["median"].tolist()
    assert imread(visitor.download("Picture (PNG)", tmp_path)).shape[:2] == (1080, 1920)
    picture = visitor.download("Picture (SVG)", tmp_path).read_text(encoding="utf-8")
    assert all(words in picture for words in ("Acting after 2 days", "&lt;img src=x&gt;", "not a forecast"))
    expect(page.locator("pre")).to_contain_text("scenario = sk.County(tighten_delay=2)")

    reader = new_visitor()
    reader.page.goto(visitor.download("Report (HTML)", tmp_path).as_uri())
    expect(reader.page.get_by_role("heading", name="Against “<img src=x>”")).to_be_visible()
    reader.page.locator("canvas").first.wait_for()
    friend = new_visitor().open(page.url)
    friend.wait_for_line(ACTIVE, run(county), "active")
    friend.until(lambda: len(friend.lines(ACTIVE)) == 2)
    damaged = new_visitor().open(page.url[:-9])
    expect(damaged.page.get_by_role("alert")).to_contain_text("damaged")
    damaged.wait_for_line(ACTIVE, run(), "active")  # and visitors share nothing


def test_a_sweep_which_fades_when_it_is_out_of_date(visitor):
    visitor.turn_to("Sweep")
    visitor.choose("Vary", "Delay before lifting (lift_delay)")
    expect(visitor.page.get_by_label("To (days)")).to_have_value("90")
    visitor.click("Run the sweep")
    curve = visitor.page.get_by_role("img", name="total infected over the sweep")
    means = visitor.until(
        lambda: curve.evaluate("({plot}) => Array.from(plot?.renderers[0].data_source.data.mean ?? [])")
    )
    found = sk.sweep(sk.County(), {"lift_delay": range(0, 91, 18)}, "total infected", trials=30, seed=1)
    assert means == pytest.approx(found.table["mean"].tolist())
    visitor.click("New random numbers")
    expect(visitor.page.get_by_text("This was found before your latest change")).to_be_visible()


def test_data_is_laid_over_the_plot_and_fitted(visitor, tmp_path):
    page = visitor.page
    load(visitor, sir(763, 1, 14, beta=1, gamma=0.5), tmp_path)
    visitor.turn_to("Data")
    upload(visitor, "school.csv", boarding_school().rename(columns={"I": "in bed"}).to_csv(index=False))
    visitor.choose("They count", "Infectious: I")
    visitor.until(lambda: visitor.lines("I", "points") == boarding_school()["I"].tolist())
    visitor.choose("And", "gamma")
    visitor.choose("By", "the ODE, least squares")
    visitor.click("Run the fit")
    posterior = page.get_by_role("img", name="How sure the estimates are").locator(".bk-Figure").first
    visitor.until(lambda: posterior.bounding_box()["width"] > 200)
    visitor.click("Use these values")
    visitor.turn_to("Epidemic")
    expect(box(visitor, "beta")).to_have_value("1.669")


def test_the_sample_is_filtered_and_projected(visitor):
    visitor.turn_to("Data")
    visitor.click("Try Benton County, Oregon")
    visitor.click("Follow the reports")
    expect(visitor.page.get_by_text("its 95% bands held")).to_be_visible()
    visitor.type_into(visitor.page.get_by_label("To (%)").first, "80")
    visitor.click("Project")
    expect(visitor.page.locator(".sk-said")).to_contain_text("fewer infections")


def test_the_game_is_played_to_the_end(visitor):
    visitor.turn_to("Be the health officer")
    visitor.click("Minor restrictions")
    expect(visitor.page.locator(".sk-said")).to_contain_text("turn 2 of 26")
    visitor.page.get_by_text("Keep my next choice to the end").click()
    visitor.click("Major restrictions")
    played = sk.County(start_phase=3, fixed_level=sk.Schedule({0: -1, 14: 1, 28: 2}))
    visitor.wait_for_line("Under you", sk.run(played, trials=1, seed=1), "active")
    visitor.wait_for_line(
        "Under the automatic policy", sk.run(sk.County(start_phase=3), trials=1, seed=1), "active"
    )


def test_a_huge_request_is_refused_a_slow_one_starves_nobody_and_a_closed_tab_stops_it(
    visitor, new_visitor, server
):
    url, process = server
    visitor.choose(SUBJECTS, "People")
    visitor.set("nodes", "900000")
    expect(visitor.page.get_by_role("alert")).to_contain_text("the limit is 20,000")
    visitor.turn_to("Save and share")
    upload(visitor, "slow.yaml", "county: {population: 5000000000, first_cases: 100000000}")
    expect(visitor.page.get_by_label("What to explore")).to_have_value("Another scenario")
    visitor.turn_to("Epidemic")

    other = new_visitor().open(url)
    other.set("lift_delay", "7")
    other.wait_for_line(ACTIVE, run(lift_delay=7), "active")
    expect(visitor.page.locator(".sk-said")).to_contain_text("Running")
    expect(visitor.page.locator(".sk-first")).to_have_css("opacity", "0.35")
    visitor.page.close()
    other.until(lambda: process.cpu_percent(0.5) < 20, seconds=10)  # before the limit on a run would end it
    assert {connection.laddr.ip for connection in process.net_connections()} == {"127.0.0.1"}


def test_a_lost_server_is_shown_in_place(new_visitor, tmp_path):
    with served_app(tmp_path / "log", "sir") as (url, _):
        visitor = new_visitor().open(url)
    expect(visitor.page.get_by_role("alert")).to_contain_text("The server is not answering")
    expect(visitor.page.locator(".sk-page")).to_have_attribute("inert", "")
    visitor.faults.clear()  # Bokeh reports the broken connection too

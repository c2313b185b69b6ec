"""The served app, driven as a person would. What is plotted is checked against plain runs."""

import pandas as pd
import pytest
from driving import served_app
from examples import stratified_model
from playwright.sync_api import expect
from support import sir

import siminfkit as sk
from siminfkit.county._stories import STORIES
from siminfkit.lessons import boarding_school

ACTIVE = "Active infections"
expect.set_options(timeout=60_000)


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


def control(visitor, name, part="input"):
    return visitor.page.locator(f".control-{name} {part}").locator("visible=true").first


def upload(visitor, tab, name, text):
    visitor.click(tab)
    visitor.page.locator(f"input[accept*='.{name.split('.')[-1]}']:visible").last.set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    )


def load(visitor, scenario, tmp_path):
    sk.save(scenario, tmp_path / "mine.yaml")
    upload(visitor, "Take it away", "mine.yaml", (tmp_path / "mine.yaml").read_text(encoding="utf-8"))
    expect(control(visitor, "beta")).to_be_visible()


def test_a_slider_redraws_as_it_is_dragged_and_keeps_the_zoom(visitor):
    page, before = visitor.page, visitor.lines(ACTIVE)
    x_range = "[...Bokeh.documents[0].all_models].find(model => model.title?.text == 'In hospital').x_range"
    page.mouse.move(450, 350)
    page.mouse.down()
    page.mouse.move(600, 350, steps=5)
    page.mouse.up()
    visitor.until(lambda: page.evaluate(f"{x_range}.start > {x_range}.reset_start"))
    zoom = page.evaluate(f"{x_range}.start")

    control(visitor, "traced_share", ".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(120, control(visitor, "traced_share", ".noUi-handle").bounding_box()["y"] + 5, steps=8)
    visitor.until(lambda: visitor.lines(ACTIVE) != before)  # the button is still down
    page.mouse.up()
    visitor.wait_until_drawn()
    page.wait_for_timeout(1000)  # for the last of the drag to reach the box
    result = run(traced_share=float(control(visitor, "traced_share").input_value()))
    for title, expression in {
        ACTIVE: "active",
        "phi, shaded by the level of restrictions": "phi",
        "Reproduction numbers": "RTee",
    }.items():
        visitor.wait_for_median(title, result, expression)
    assert sum(visitor.lines(ACTIVE)[0]) < sum(before[0]) / 2
    assert page.evaluate(f"{x_range}.start") == zoom

    control(visitor, "traced_share", "button").click()
    visitor.until(lambda: visitor.lines(ACTIVE) == before)
    visitor.click("New luck")
    visitor.until(lambda: visitor.lines(ACTIVE) != before)


def test_everything_fits_a_laptop_and_works_by_keyboard(visitor):
    page = visitor.page
    figures = page.locator(".bk-Figure").all()[:6]
    for part in [*figures, page.locator(".cards"), control(visitor, "import_rate")]:
        box = part.bounding_box()
        assert box["y"] + box["height"] <= 768
        assert box["x"] + box["width"] <= 1366

    focused = """(() => {
        let e = document.activeElement
        while (e.shadowRoot?.activeElement) e = e.shadowRoot.activeElement
        return e
    })()"""
    wanted = page.locator("button:enabled, input, select, .noUi-handle").locator("visible=true")
    for _ in range(wanted.count() + 60):
        page.keyboard.press("Tab")
        page.evaluate(f"{focused}.dataset.reached = 1")
    assert wanted.evaluate_all("all => all.filter(e => !e.dataset.reached).map(e => e.outerHTML)") == []
    control(visitor, "lift_delay", ".noUi-handle").focus()
    for _ in range(10):
        page.keyboard.press("ArrowLeft")
    visitor.wait_for_median(ACTIVE, run(lift_delay=18), "active")


def test_presets_switches_and_editors(visitor):
    page = visitor.page
    page.locator(".preset select").select_option("Students return")
    visitor.wait_for_median(ACTIVE, run(**STORIES["Students return"][1]), "active")
    visitor.click("Events")
    page.locator(".control-mass_entries").get_by_role("button", name="Remove").click()
    page.locator(".control-super_spreaders").get_by_role("button", name="Add").click()
    visitor.type_into(page.locator(".control-super_spreaders").get_by_label("People"), "300")
    settings = {"super_spreaders": [{"date": "2020-09-30", "people": 300, "nodes": 20}]}
    visitor.wait_for_median(ACTIVE, run(**settings), "active")

    upload(visitor, "Events", "moves.csv", "event;time;node;n;select\nenter;03/08/2020;7;500;I")
    expect(page.get_by_role("alert")).to_contain_text("could be 03 August or 08 March")
    page.get_by_label("Dates").select_option("day first")
    settings["events"] = [{"event": "enter", "time": "2020-08-03", "node": 7, "n": 500, "select": "I"}]
    visitor.wait_for_median(ACTIVE, run(**settings), "active")

    visitor.click("Run")
    control(visitor, "variant", "select").select_option("isolation")
    expect(control(visitor, "r0")).to_have_value("2.9")
    control(visitor, "method", "select").select_option("ode")
    visitor.wait_for_median(
        ACTIVE, sk.run(sk.County(variant="isolation", **settings), method="ode"), "active"
    )


def test_ways_of_looking(visitor):
    page, result = visitor.page, run(**STORIES["Four towns"][1])
    page.locator(".preset select").select_option("Four towns")
    page.get_by_label("Rolling mean").select_option("7 days")
    visitor.type_into(page.get_by_label("Plot your own"), "I + uI")
    visitor.wait_for_median("I + uI", result, "I + uI", rolling=7)
    visitor.type_into(page.get_by_label("Hospital beds"), "12")
    chance = result.outcomes(sk.Outcome.exceeds("H", 12)).iloc[:, 1].sum()
    expect(page.locator(".cards")).to_contain_text(f"{chance:.0f} of 100 trials")
    page.get_by_label("Split by").select_option("group")
    visitor.until(lambda: len(visitor.lines(ACTIVE)) == 4)
    page.get_by_label("Split by").select_option("nothing")
    page.get_by_label("Show", exact=True).select_option("all trials")
    visitor.until(lambda: len(visitor.lines(ACTIVE)) == 3)
    page.get_by_text("Log scale").click()
    page.get_by_text("ODE", exact=True).click()
    visitor.until(lambda: len(visitor.lines(ACTIVE) or []) == 4 and None in visitor.lines("Deaths so far")[0])

    visitor.click("Inside a trial")
    cells = (
        "Bokeh.documents[0].get_model_by_name('cells')?.data_source.data.image[0]?.reduce((a, b) => a + b)"
    )
    visitor.until(lambda: page.evaluate(cells) == result.totals().query("trial == 1")["active"].sum())


def test_pin_and_compare(visitor):
    page = visitor.page
    page.get_by_placeholder("Name this run").fill("<img src=x>")
    visitor.click("Pin")
    visitor.type_into(control(visitor, "tighten_delay"), "2")
    change = sk.compare({"a": sk.County(), "b": sk.County(tighten_delay=2)}, "total infected", seed=1).table[
        "difference"
    ][1]
    expect(page.locator(".cards")).to_contain_text(f"−{-change:.0f} vs <img src=x>")
    assert len(visitor.lines(ACTIVE)) == 2
    visitor.click("Compare")
    expect(page.get_by_role("row", name="Delay to tighten (tighten_delay) 10 2")).to_be_visible()


def test_rebuilding_the_county(visitor):
    page = visitor.page
    visitor.click("Model")
    expect(page.get_by_text("R0 from these equations is 2.36")).to_be_visible()
    editor, before = page.get_by_label("Transitions"), visitor.lines(ACTIVE)
    text = editor.input_value()
    editor.fill("S -> vaccination*(S -> V\n" + text)
    visitor.click("Apply")
    expect(page.get_by_role("alert")).to_contain_text("line 1: this bracket '(' is never closed")
    assert visitor.lines(ACTIVE) == before

    editor.fill("S -> vaccination*S -> V\n" + text)
    visitor.click("Apply")
    visitor.click("Add to the model")
    expect(page.locator("svg text", has_text="V")).to_be_visible()
    visitor.until(lambda: visitor.lines("V") and visitor.lines("V")[0][-1] > 60_000)
    visitor.type_into(control(visitor, "vaccination"), "0")
    visitor.until(lambda: visitor.lines("V")[0][-1] == 0)
    visitor.click("Undo")
    visitor.click("Undo")
    expect(editor).to_have_value(text)


def test_a_stratified_model_is_loaded_edited_as_yaml_and_plotted_by_axis(visitor, tmp_path):
    load(visitor, stratified_model(), tmp_path)
    visitor.click("Plots")
    visitor.until(lambda: len(visitor.lines("I by age") or []) == 2)
    visitor.click("Model")
    editor = visitor.page.get_by_label("Strata, as YAML")
    editor.fill(editor.input_value().replace("'0.5'", "'0'"))
    visitor.click("Apply")
    visitor.click("Plots")
    visitor.until(lambda: max(visitor.lines("I by age")[1]) == 10)


def test_taking_it_away(visitor, new_visitor, server, tmp_path):
    page, county = visitor.page, sk.County(lift_delay=7)
    visitor.type_into(control(visitor, "lift_delay"), "7")
    visitor.wait_for_median(ACTIVE, run(county), "active")
    visitor.click("Take it away")
    for label in ("Summary (CSV)", "All trials (CSV)", "Scenario file", "Report (HTML)"):
        with page.expect_download() as started:
            visitor.click(label)
        started.value.save_as(tmp_path / started.value.suggested_filename)
    assert sk.load(tmp_path / "scenario.yaml") == county
    assert pd.read_csv(tmp_path / "trials.csv")["I"].tolist() == run(county).totals()["I"].tolist()
    assert (
        pd.read_csv(tmp_path / "summary.csv").query("series == 'H'")["median"].tolist()
        == run(county).summary("H")["median"].tolist()
    )
    visitor.click("Show code")
    expect(page.locator(".code")).to_contain_text("scenario = sk.County(lift_delay=7)")

    reader = new_visitor()
    reader.page.goto((tmp_path / "report.html").as_uri())
    reader.wait_for_median(ACTIVE, run(county), "active")
    new_visitor().open(page.url).wait_for_median(ACTIVE, run(county), "active")
    damaged = new_visitor().open(page.url[:-9])
    expect(damaged.page.get_by_role("alert")).to_contain_text("damaged")
    damaged.wait_for_median(ACTIVE, run(), "active")  # and visitors share nothing


def test_a_sweep(visitor):
    page = visitor.page
    visitor.click("Sweep")
    page.get_by_label("Vary").select_option("Delay to lift (lift_delay)")
    expect(page.locator(".range-1").get_by_label("To")).to_have_value("90")
    visitor.click("Run the sweep")
    means = visitor.until(
        lambda: page.evaluate(
            "Array.from(Bokeh.documents[0].get_model_by_name('sweep')?.data_source.data.mean ?? [])"
        )
    )
    assert means == pytest.approx(
        sk.sweep(sk.County(), {"lift_delay": range(0, 91, 18)}, "total infected", trials=30, seed=1)
        .table["mean"]
        .tolist()
    )


def test_data_is_laid_over_the_plot_and_fitted(visitor, tmp_path):
    page = visitor.page
    load(visitor, sir(763, 1, 14, beta=1, gamma=0.5), tmp_path)
    upload(
        visitor, "Data", "school.csv", boarding_school().rename(columns={"I": "in bed"}).to_csv(index=False)
    )
    visitor.type_into(page.get_by_label("What does 'in bed' count?"), "I")
    points = """[...Bokeh.documents[0].all_models]
        .some(model => model.name == 'points' && model.data_source.data.y.length == 14)"""
    page.wait_for_function(points)
    page.locator(".range-2 select").select_option("gamma")
    expect(page.locator(".range-2").get_by_label("To")).to_have_value("2")
    visitor.click("Run the fit")
    visitor.click("Use these values")
    expect(control(visitor, "beta")).to_have_value("1.669")


def test_a_huge_request_is_refused_a_slow_one_starves_nobody_and_a_closed_tab_stops_it(
    visitor, new_visitor, server
):
    url, process = server
    visitor.click("People")
    visitor.type_into(control(visitor, "nodes"), "900000")
    expect(visitor.page.get_by_role("alert")).to_contain_text("the limit is 20,000")
    upload(visitor, "Take it away", "slow.yaml", "county: {population: 5000000000, first_cases: 100000000}")
    expect(visitor.page.locator(".status")).to_contain_text("Running")

    other = new_visitor().open(url)
    other.type_into(control(other, "lift_delay"), "7")
    other.wait_for_median(ACTIVE, run(lift_delay=7), "active")
    expect(visitor.page.locator(".status")).to_contain_text("Running")
    visitor.page.close()
    other.until(lambda: process.cpu_percent(0.5) < 20, seconds=10)  # before the limit on a run would end it
    assert {connection.laddr.ip for connection in process.net_connections()} == {"127.0.0.1"}

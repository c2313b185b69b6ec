"""The pages as a front end meets them: events in, and frames out."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
from support import sir, small_county

import siminfkit as sk
from siminfkit.files import csv_bytes
from siminfkit.ui._connection import Connection
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages import PAGES


class Person:
    def __init__(self, scenario, **options):
        self.state, self.frames = ExplorerState(scenario), []
        self.state.configure(**options)
        self.connection = Connection(self.state)
        self.connection.connect(self.frames.append)
        self.state.start()
        self.do("hello", True)

    def do(self, key, value=None):
        assert key == "hello" or key in self.connection.form.actions
        event = {"number": len(self.frames) + 1, "key": key, "value": value}
        self.connection.receive(json.dumps({"view": "test", "events": [event]}))
        self.state.wait()
        self.connection.screen.studies.wait()
        self.html = json.loads(self.connection.frame())["html"]
        assert "went wrong" not in self.html
        return self

    def text(self, kind):
        return " ".join(re.findall(rf'class="sk-{kind}"[^>]*>([^<]*)', self.html))


@pytest.mark.parametrize("story", list(ExplorerState(sir()).menu.stories))
def test_every_page_of_everything_on_the_menu_draws_without_an_error(story):
    person = Person(sir(), trials=3).do("story", story)
    for page in PAGES:
        assert not person.do(f"page {page}").text("error")


def test_every_subject_has_controls_whose_boxes_read_back_what_they_show():
    person = Person(small_county(), trials=1)
    for subject in {control.subject for control in person.state.controls.values()}:
        person.do("All settings, by subject", subject.capitalize())
        for text, key in re.findall(r'value="([^"]*)" data-key="(type all [^"]*)"', person.html):
            control = person.state.controls[key.split()[2]]
            assert not person.do(key, text).text("error")
            value = person.state.controls[control.name].value
            assert value == (control.value and pytest.approx(control.value, rel=1e-3))


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("traced_share", "50%", 0.5),
        ("traced_share", "50", 0.5),
        ("minor_threshold", "30", 0.0003),
        ("minor_threshold", "0.02%", 0.0002),
        ("import_rate", "1/4", 0.25),
    ],
)
def test_boxes_take_the_units_that_they_show(name, typed, value):
    assert getattr(Person(small_county(), trials=1).do(f"type {name} 0", typed).state.scenario, name) == value


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("traced_share", "120", "Cases traced in time must be at most 100%, not 120."),
        ("lift_delay", "-3", "Delay before lifting must be at least 0 days, not -3."),
        ("lift_delay", "2.5", "“Delay before lifting” must be a whole number"),
        ("lift_delay", "50%", "Delay before lifting is in days"),
    ],
)
def test_a_mistake_is_named_in_the_pages_words_and_reset_clears_it(name, typed, message):
    person = Person(small_county(), trials=1).do(f"type {name} 0", typed)
    assert message in person.text("error")
    assert (person.state.scenario, f'"text" value="{typed}"' in person.html) == (small_county(), True)
    assert f'"text" value="{typed}"' not in person.do("Reset").html


def test_the_sentence_has_the_paired_change_and_its_interval():
    person = Person(sir()).do("type beta 0", "0.2")
    row = sk.compare({"a": sir(), "b": sir(beta=0.2)}, "total infected", seed=1).table.iloc[1]
    found = re.search(
        r"at 0.2, not 0.3: on average about (\d+) fewer infections \((\d+) to (\d+)\)", person.text("said")
    )
    assert [int(x) for x in found.groups()] == [
        float(f"{-row[x]:.2g}") for x in ("difference", "upper", "lower")
    ]


def test_the_sentence_owns_up_to_chance_and_to_feedback():
    person = Person(sk.County()).do("All settings, by subject", "Spread").do("type all r0_early 0", "2.5")
    assert "Feedback cancels" in person.text("said")
    assert "chance could explain the change in infections" in person.text("said")
    assert "is chance" in person.do("New random numbers").text("said")
    person.do("story", "No intervention").do("type r0_early 0", "2.5")
    assert "more infections" in person.text("said")
    assert "Feedback" not in person.text("said")
    assert "cannot tell" in Person(sir(), trials=1).do("type beta 0", "0.2").text("said")


def test_the_drawn_trial_is_the_one_on_the_cards_and_is_typical():
    person = Person(sk.County())
    (line,) = person.state.drawing(person.state.result, ("active",)).curves
    assert person.text("drawn").split()[2] == f"{line.y.max():.0f}"
    peaks = person.state.result.outcomes("peak infected")["peak infected"]
    assert peaks.quantile(0.3) < line.y.max() < peaks.quantile(0.7)


def test_a_change_from_a_time_is_a_schedule_and_is_marked():
    person = Person(sir(days=100)).do("later beta").do("when beta 1", "20").do("slide beta 1", "0.05")
    assert person.state.scenario == sir(days=100, beta=sk.Schedule({1: 0.3, 20: 0.05}))
    assert person.state.drawing(person.state.result, ("I",)).moments == [(20, "beta")]
    assert "by day 100" in person.do("when beta 1", "200").text("error")
    assert person.do("drop when beta 1").state.scenario == sir(days=100)


def test_the_game_shows_nothing_of_the_future_and_ends_with_both_policies():
    county = small_county()
    person = Person(county, trials=1).do("page Be the health officer").do("Major restrictions")
    drawing = json.loads(next(x for x in person.connection.form.figures.values() if '"layers"' in x))
    size, data = drawing["arrays"][drawing["layers"]["lines"]["y"][0]["array"]]
    assert (len(base64.b64decode(data)) / size, drawing["layers"]["lines"]["label"]) == (29, ["reported"])
    person.do("to the end", True).do("No restrictions")
    mine = county.replace(start_phase=3, fixed_level=sk.Schedule({0: -1, 14: 2, 28: 0}))
    totals = [
        sk.run(x, trials=1, seed=1).totals()["cumI"].iloc[-1] for x in (mine, county.replace(start_phase=3))
    ]
    assert f"<td>Total infected</td><td>{totals[0]:,}</td><td>{totals[1]:,}</td>" in person.html


def test_a_published_file_is_settled_by_menus():
    rows = [
        f"2020-06-{day},{place},{n * day},0" for day in range(10, 30) for place, n in [("A", 2), ("B", 5)]
    ]
    file = base64.b64encode("\n".join(["date,county,cases,deaths", *rows]).encode()).decode()
    person = Person(small_county(), trials=2).do("page Data")
    person.do("A file as it was published (CSV or xlsx)", {"name": "nyt.csv", "data": file})
    assert "Say which are the counts with “Counts”" in person.text("error")
    assert "Pick one under “Only rows where”." in person.do("data column", "cases").text("error")
    person.do("Only rows where", "county").do("is", "B").do("Each row is", "a running total")
    assert np.array_equal(person.state.data.table["count"], [5] * 19)


def test_a_change_from_a_date_leaves_the_drawn_past_alone():
    person = Person(sk.County()).do("later traced_share")
    for value in ("60", "30"):
        person.do("type traced_share 1", value)
        drawing = person.state.drawing(person.state.result, ("active",))
        now, before = drawing.curves[0].y, drawing.ghosts[0].y
        assert (np.array_equal(now[:180], before[:180]), np.array_equal(now, before)) == (True, False)
    assert f"trial drawn: {now.max():.0f} " in person.text("drawn")


def test_a_typed_model_takes_n_to_be_its_people():
    person = Person(sir(), trials=1).do("story", "A blank model")
    person.do("transitions", "S -> beta*S*I/N -> I\nI -> I/10 -> R").do("Apply").do("Add to the model")
    assert person.state.scenario.transitions[-1] == "N <- S + I + R"
    assert sk.r0(person.state.scenario) == pytest.approx(2)


@pytest.mark.filterwarnings("ignore:The filter collapsed")  # the page says so
def test_recent_reports_move_the_start_and_a_model_that_misses_them_projects_no_finding():
    rows = [
        f"{date:%Y-%m-%d},{900 + 150 * at}"
        for at, date in enumerate(pd.date_range("2023-10-08", periods=9, freq="7D"))
    ]
    file = base64.b64encode("\n".join(["date,cases", *rows]).encode()).decode()
    person = Person(small_county(), trials=2).do("page Data")
    person.do("A file as it was published (CSV or xlsx)", {"name": "flu.csv", "data": file}).do("move start")
    assert (str(person.state.scenario.start_date), len(person.state.data.table)) == ("2023-09-24", 9)
    person.do("Follow the reports").do("Project")
    assert (person.text("error").count("cannot follow these reports"), person.text("said")) == (2, "")


def test_a_fit_is_projected_and_saved():
    file = base64.b64encode(b"day,cases\n7,40\n14,130\n21,290").decode()
    person = Person(sir(), trials=20).do("page Data")
    person.do("A file as it was published (CSV or xlsx)", {"name": "flu.csv", "data": file})
    person.do("Run the fit").do("Project")
    assert re.search("× 0.7: .* fewer infections", person.text("said"))

    def saved(label):
        person.do(f"save {label}")
        return base64.b64decode(json.loads(person.frames[-1])["download"]["data"])

    projection = person.connection.screen.slot("projection").found.projection
    assert saved("The options compared (CSV)") == csv_bytes(projection.table)
    assert saved("Reports to expect (CSV)") == csv_bytes(projection.reports())
    assert saved("The projection (PNG)").startswith(b"\x89PNG")


def test_the_publish_button_offers_a_page_of_the_scenario_as_it_stands(tmp_path):
    person = Person(sir(), trials=4).do("type beta 0", "0.2").do("page Save and share").do("Publish")
    person.do("save Save the live page (HTML)")
    saved = base64.b64decode(json.loads(person.frames[-1])["download"]["data"])
    assert saved == sk.publish(sir(beta=0.2), tmp_path / "page.html", trials=4).read_bytes()
    assert "Save the live page" not in person.do("New random numbers").html


def test_a_change_that_every_trial_shares_is_not_put_down_to_chance():
    person = Person(sir(500, beta=0, gamma=0.02), trials=10).do("type beta 0", "1")
    assert "490 more infections in each of these few trials" in person.text("said")


def test_a_time_step_can_be_typed_and_taken_away():
    person = Person(sir(), trials=5).do("page Model").do("time step", "1/4")
    assert person.state.result.model.time_step == 0.25
    assert "In steps of 0.25" in person.html
    assert "does not divide a day" in person.do("time step", "0.3").text("error")
    assert person.do("time step", " ").state.result.model.time_step is None

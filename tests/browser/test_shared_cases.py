"""What a published page's scripts repeat of Python. Both run every case in shared_cases.json.

There, null is NaN, and {"repeat": 0, "times": 3} in a list stands for 0, 0, 0.
"""

import json
import math
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import sir

import siminfkit as sk
from siminfkit.analysis import paired_change
from siminfkit.language import functions_as_javascript
from siminfkit.model import Snapshots
from siminfkit.plots import PHRASES, FeedbackMeans, cause_clause, effects_clause, feedback_sentence
from siminfkit.plots._wording import _WORDINGS, roughly
from siminfkit.publishing._formulas import FormulaTable
from siminfkit.publishing._page import _slider_tables
from siminfkit.publishing._payload import clock_payload, sentence_payload, words_payload
from siminfkit.results import band, blank_ensemble, headline_outcomes, in_figures
from siminfkit.results._cards import CardFigures, time_in_words
from siminfkit.results._typical_trial import distances_from_medians
from siminfkit.scenario import Feedback, spec_of
from siminfkit.ui._change_summary import sentence
from siminfkit.ui._state import ExplorerState
from siminfkit.web import script


def expanded(value):
    if value is None:
        return math.nan
    if isinstance(value, dict):
        return {name: expanded(each) for name, each in value.items()}
    if not isinstance(value, list):
        return value
    items = []
    for item in value:
        if isinstance(item, dict) and "repeat" in item:
            items += [item["repeat"]] * item["times"]
        else:
            items.append(expanded(item))
    return items


CASES = expanded(json.loads(Path(__file__).with_name("shared_cases.json").read_text("utf-8")))


def each_of(section):
    return pytest.mark.parametrize("case", CASES[section])


def close_to(numbers):
    return pytest.approx(numbers, abs=1e-6, nan_ok=True)


def floats(values):
    return np.array(values, dtype=float)


def as_sent(payload):
    return json.loads(json.dumps(payload))


def calendar_of(clock):
    return spec_of(sk.mparse(["S -> S -> @"], u0={"S": 1}, **clock)).calendar


@pytest.fixture(scope="module")
def js(browser):
    """Calls one of the scripts' functions by name, joined up just as a page has them."""
    page = browser.new_page()
    page.add_script_tag(content=script("published"))
    page.add_script_tag(
        content=functions_as_javascript()
        + script("formulas")
        + """
        function series(formula, shared, times, rows) {
            const count = (row) => Float64Array.from(rows[row])
            const calculate = calculator(Float64Array.from(times), {}, shared, { count })
            return [...asSeries(calculate(formula), times.length)]
        }"""
    )
    yield lambda name, *arguments: page.evaluate(f"given => {name}(...given)", list(arguments))
    page.close()


@each_of("figures")
def test_figures(case, js):
    assert in_figures(case["value"]) == case["gives"]
    assert js("inFigures", case["value"]) == case["gives"]


@each_of("roughly")
def test_rough_figures(case, js):
    assert roughly(case["value"]) == case["gives"]
    assert js("roughly", case["value"]) == case["gives"]


@each_of("times")
def test_times(case, js):
    calendar = calendar_of(case["clock"])
    assert time_in_words(case["time"], calendar, case["inFull"]) == case["gives"]
    assert js("timeInWords", case["time"], clock_payload(calendar), case["inFull"]) == case["gives"]


@each_of("cards")
def test_cards(case, js):
    calendar = calendar_of({"tspan": [1, 2]})
    values = case["values"]
    figures = CardFigures(floats(values), case["sort"], calendar, case["isOde"])
    assert list(figures.value_and_range(0.95)) == case["gives"]
    card = js(
        "card", values, values[0], case["sort"], {"clock": clock_payload(calendar), "isOde": case["isOde"]}
    )
    assert [card["value"], card["range"]] == case["gives"]
    if len(values) > 1:
        assert card["drawn"] == f"trial drawn: {figures.in_words(values[0], in_full=False)}"


@each_of("bands")
def test_bands(case, js):
    assert [float(edge) for edge in band(floats(case["values"]), 0.95)] == close_to(case["gives"])
    assert js("band", case["values"]) == close_to(case["gives"])


@each_of("typical trials")
def test_the_typical_trial(case, js):
    cards = list(zip(case["weights"], floats(case["outcomes"]).T, strict=True))
    assert distances_from_medians(len(case["outcomes"]), cards).argmin() == case["gives"]
    trials = [{"number": number, "outcomes": outcomes} for number, outcomes in enumerate(case["outcomes"])]
    weights = [{"weight": weight} for weight in case["weights"]]
    assert js("typicalTrial", trials, weights)["number"] == case["gives"]


@each_of("paired changes")
def test_paired_changes(case, js):
    *numbers, is_clear = case["gives"]
    in_python = paired_change(floats(case["before"]), floats(case["after"]), deterministic=case["isOde"])
    words = as_sent(sentence_payload(len(case["after"]), case["isOde"]))
    in_script = js("pairedChange", case["before"], case["after"], words)
    for change in (in_python, in_script):
        assert [change["difference"], change["lower"], change["upper"]] == close_to(numbers)
    assert bool(in_python["clear"] and in_python["difference"]) == is_clear
    assert in_script["isClear"] == is_clear


@each_of("causes")
def test_causes(case, js):
    assert cause_clause(case["changes"]) == case["gives"]
    changes = [{"phrase": phrase, "old": old, "now": now} for phrase, old, now in case["changes"]]
    assert js("causeClause", changes, as_sent(sentence_payload(2, False))) == case["gives"]


@each_of("effects")
def test_effects(case, js):
    outcomes = [
        (_WORDINGS[topic], floats(before), floats(after)) for topic, before, after in case["outcomes"]
    ]
    assert effects_clause(outcomes, case["isOde"]) == case["gives"]
    sent = [
        {"wording": wording._asdict(), "before": before.tolist(), "after": after.tolist()}
        for wording, before, after in outcomes
    ]
    words = as_sent(sentence_payload(len(sent[0]["after"]), case["isOde"]))
    assert js("effectsClause", sent, words) == case["gives"]


@each_of("feedback")
def test_feedback(case, js):
    feedback = Feedback(["r0"], "phi", "R", "Policy makes up for it")
    before = FeedbackMeans(*case["before"])
    after = FeedbackMeans(*case["after"])
    assert feedback_sentence(feedback, before, after) == case["gives"]
    words = as_sent(sentence_payload(2, False))
    assert (
        js("feedbackSentence", feedback._asdict(), before._asdict(), after._asdict(), words) == case["gives"]
    )


@pytest.mark.parametrize("name", sorted(PHRASES.keys() - {"sentence"}))
def test_every_phrase_of_the_sentence_has_a_case(name):
    pattern = ".+".join(map(re.escape, re.split(r"\{\w+\}", PHRASES[name])))
    texts = [case["gives"] for section in ("causes", "effects", "feedback") for case in CASES[section]]
    assert any(re.fullmatch(pattern, text) or re.search(f"{pattern}$", text) for text in texts)


@pytest.fixture(scope="module")
def page_words():
    result = sk.run(sir(), trials=8, seed=1)
    return as_sent(words_payload(result, _slider_tables(result, [("I",)], ["gamma", "beta", "I"])))


@each_of("sentences")
def test_whole_sentences(case, page_words, js):
    def as_a_page_has_it(result, values):
        positions = []
        for slider in page_words["sliders"]:
            own = slider["values"][-1]
            value = {"random-seed": result.seed, **values}.get(slider["name"], own)
            positions.append(len(slider["values"]) - 1 if value == own else slider["values"].index(value))
        outcomes = result.outcomes(headline_outcomes(result.scenario)).drop(columns="trial")
        return {"positions": positions, "trials": [{"outcomes": row} for row in outcomes.to_numpy().tolist()]}

    before = sk.run(sir(), trials=8, seed=1)
    after = sk.run(sir().replace(**case["after"]), trials=8, seed=case["seed"])
    in_python = sentence(ExplorerState(sir()), before, after)
    assert in_python.startswith(case["begins"])
    runs = (as_a_page_has_it(before, {}), as_a_page_has_it(after, case["after"]))
    assert js("sentence", *runs, page_words) == in_python


@each_of("expressions")
def test_expressions(case, js):
    trial = CASES["trial for expressions"]
    model = sk.mparse(
        ["S -> beta*steps*ramp*S*I/N -> I", "N <- S + I"],
        u0={"S": 9, "I": 1},
        gdata={
            "beta": 0.5,
            "steps": sk.Schedule({0: 1, 1.5: 0.5}),
            "ramp": sk.Schedule({0: 0, 5: 10}, interpolate=True),
        },
        times=trial["times"],
    )
    rows = [trial["S"], trial["I"], trial["infections so far"]]
    counts = floats(rows)[:, None, :, None]  # by compartment, trial, time and group
    blank = blank_ensemble(model)
    recording = replace(blank.recording, groups=Snapshots(counts[:2], blank.recording.groups.variables))

    def replay(trials, keep_nodes, tallies=()):
        return replace(recording, tallies=dict.fromkeys(tallies, counts[2]))

    with warnings.catch_warnings(action="ignore", category=sk.ModelWarning):  # the reports are sparse
        values = replace(blank, recording=recording, replay=replay).series(case["text"]).values
    assert values.ravel().tolist() == close_to(case["gives"])

    table = FormulaTable(spec_of(model), {}, is_ode=False)
    formula = table.series(case["text"])
    assert js("series", formula, table.shared, trial["times"], rows) == close_to(case["gives"])

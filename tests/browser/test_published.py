"""Published pages, opened from a file with no network, against plain runs."""

import re
import warnings

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from driving import PATIENCE
from examples import event_of, model_with_an_event, stratified_model
from function_cases import ANYWHERE, DAYS, IN_RULES, ONLY_IN_RESULTS, every_function, x_at
from laws.laws import Case
from laws.stories import Story, different_stories
from outcome_cases import KINDS_OF_CARD, by_pandas, card_name, offer_every_card, village
from playwright.sync_api import expect
from support import sir, small_county

import siminfkit as sk
from siminfkit.model import EVENT_KINDS, METHODS
from siminfkit.plots import Look, cards_html
from siminfkit.results import OUTCOME_KINDS, headline_outcomes
from siminfkit.ui._change_summary import sentence
from siminfkit.ui._state import ExplorerState

expect.set_options(timeout=PATIENCE / 2)

_SLIDE = """(slider, share) => {
    slider.value = Number(slider.min) + share * (slider.max - slider.min)
    slider.dispatchEvent(new Event("input", {bubbles: true}))
    return [slider.name, Number(slider.value)]
}"""


@pytest.fixture
def published(new_visitor, tmp_path):
    def opened(scenario, size=None, **options):
        path = sk.publish(scenario, tmp_path / "page.html", **options)
        assert path.stat().st_size < 3_000_000
        visitor = new_visitor(offline=True, **size or {})
        visitor.page.goto(path.as_uri())
        return settled(visitor)

    return opened


def settled(visitor):
    visitor.page.wait_for_timeout(200)  # a move that comes hard on another may wait its turn
    visitor.page.locator(".sk-said[aria-busy=false]").wait_for()
    return visitor


def slide_at_random(visitor, rng):
    values = dict(each.evaluate(_SLIDE, rng.uniform()) for each in visitor.page.get_by_role("slider").all())
    settled(visitor)
    return values


def assert_cards(visitor, result):
    assert visitor.page.get_by_role("alert").count() == 0, visitor.page.get_by_role("alert").inner_text()
    html = str(cards_html(result, headline_outcomes(result.scenario), Look("typical"), {}))
    wanted = {name: float(x) for name, x in re.findall(r'data-outcome="(.*?)" data-value="(.*?)"', html)}
    found = visitor.page.locator(".sk-card").evaluate_all(
        "all => all.map(x => [x.dataset.outcome, +x.dataset.value])"
    )
    # The ODE's own tolerance is 1e-8, and a counter for new() makes it choose other steps.
    assert dict(found) == pytest.approx(wanted, rel=1e-6 if result.method == "ode" else 1e-12, abs=1e-9)
    texts = re.sub("<.*?>", "", html).replace("&lt;", "<").replace("&gt;", ">")
    assert result.method == "ode" or visitor.page.locator(".sk-cards").text_content() == texts


def run(scenario, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sk.ModelWarning)  # a random corner may earn one
        return sk.run(scenario, **{"seed": 1, **options})


@pytest.mark.parametrize("name", ["county", *sk.gallery()])
def test_the_cards_are_those_of_a_plain_run_wherever_the_sliders_stand(name, published):
    scenario, rng = sk.County() if name == "county" else sk.gallery(name), np.random.default_rng(1)
    visitor = published(scenario, trials=8)
    assert_cards(visitor, run(scenario, trials=8))
    for _ in range(2):
        assert_cards(visitor, run(scenario.replace(**slide_at_random(visitor, rng)), trials=8))


@pytest.mark.parametrize(("number", "story"), list(enumerate(different_stories(7, seed=2))), ids=repr)
def test_publishing_changes_nothing_in_a_generated_scenario(number, story, published):
    method = ("exact", "leap", "ode")[number % 3]
    with warnings.catch_warnings(action="ignore", category=sk.ModelWarning):
        model = Case(story).model
        visitor = published(model, controls=["gamma"], method=method, trials=3)
    assert_cards(visitor, run(model, method=method, trials=3))


def test_a_slider_may_turn_a_term_of_an_equation_round(published):
    lines = ["S' = r*S - beta*S*I", "I' = beta*S*I - g*I", "R' = (1 - p)*g*I", "D' = p*g*I"]
    model = sk.mparse(
        lines,
        u0={"S": 200, "I": 5, "R": 0, "D": 0},
        gdata={"r": 0.01, "beta": 0.002, "g": 0.1, "p": 0.4},
        times=range(30),
        about={"labels": {"r": {"low": -0.05, "high": 0.05, "step": 0.01}}},
    )
    visitor = published(model, controls=["r", "p"], method="ode")
    r, p = visitor.page.get_by_role("slider").all()
    values = dict([r.evaluate(_SLIDE, 0), p.evaluate(_SLIDE, 1)])
    assert values == {"r": -0.05, "p": 1}  # beyond 1, p would take people from an empty R
    assert_cards(settled(visitor), run(model.replace(**values), method="ode"))


@pytest.mark.parametrize("method", ["exact", "ode"])
def test_a_page_moves_in_the_models_steps(method, published):
    story = Story(step=0.25, forcing="weekends", unit="week", nodes=2, coupling="commuting", events=("cull",))
    model = Case(story).model
    visitor = published(model, controls=["gamma"], method=method, trials=5)
    values = slide_at_random(visitor, np.random.default_rng(1))
    assert_cards(visitor, run(model.replace(**values), method=method, trials=5))


@pytest.mark.parametrize("method", ["exact", "ode"])
def test_every_kind_of_outcome_can_be_a_card(method, published, monkeypatch):
    offer_every_card(monkeypatch)
    visitor = published(village(), controls=["beta"], method=method, trials=40)
    # The page starts with Python's own cards, so a slider is moved first.
    values = slide_at_random(visitor, np.random.default_rng(1))
    result = run(village(**values), method=method, trials=40)
    assert_cards(visitor, result)
    for kind in KINDS_OF_CARD:
        sum_up = np.mean if OUTCOME_KINDS[kind].sort == "chance" else np.median
        shown = visitor.page.locator(f"[data-outcome='{card_name(kind)}']").get_attribute("data-value")
        assert float(shown) == pytest.approx(sum_up(by_pandas(kind, result)), rel=1e-6), kind


def test_the_sentence_names_two_changes_in_the_explorers_order(published):
    visitor = with_workers(published(sir(), controls=["gamma", "beta"], trials=8), 1)
    visitor.page.evaluate("window.held = []")  # so that both moves are one change
    values = dict(each.evaluate(_SLIDE, 0.4) for each in visitor.page.get_by_role("slider").all())
    visitor.page.evaluate("held.forEach(hear => hear()); window.held = null")
    before, after = run(sir(), trials=8), run(sir(**values), trials=8)
    expect(visitor.page.locator(".sk-said")).to_have_text(sentence(ExplorerState(sir()), before, after))


@pytest.mark.parametrize("method", METHODS)
def test_a_page_runs_every_kind_of_event_by_every_method(method, published):
    events = [event_of(kind, time=1 + kind.number) for kind in EVENT_KINDS.values()]
    model = model_with_an_event().replace(events=events)
    visitor = published(model, controls=["beta"], method=method, trials=3)
    assert_cards(visitor, run(model, method=method, trials=3))


def forced():
    """With all that depends on the steps of time: a schedule, a ramp, a window, events, rules and draws."""
    return sk.mparse(
        [
            "S -> beta*(1 + a*sin(2*pi*t/period))*(t > 3 && t < closing ? cut : 1)*luck*mixed(I/N)*S -> I",
            "I -> gamma*I -> R",
            "N <- S + I + R",
        ],
        u0={"S": [400, 300], "I": 5, "R": 0, "group": ["a", "b"]},
        gdata={
            **{
                "beta": 0.9,
                "a": 0.3,
                "period": 5,
                "closing": 6.5,
                "luck": sk.Draw("uniform", low=0.9, high=1.1),
            },
            "gamma": sk.Schedule({0: 0.2, 4.3: 0.3}),
            "cut": sk.Schedule({0: 0.8, 10: 0.3}, interpolate=True),
        },
        v0={"seen": 0},
        pts_fun=["seen <- total(I) + normal(0, 1)"],
        events=[{"event": "enter", "time": 2.25, "node": 2, "n": 9, "select": "I"}],
        coupling=[[0.9, 0.1], [0.1, 0.9]],
        times=np.linspace(0, 20, 81),
    )


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
@pytest.mark.parametrize(
    ("make", "controls", "plots"),
    [
        (
            forced,
            ["beta", "a", "closing", "I"],
            ["I by group", "new(I)*gamma*luck", "seen", "recent(new(I), 2)"],
        ),
        (
            lambda: small_county(
                groups=[{"name": "a"}, {"name": "b"}], super_spreaders=[{"date": "2020-07-01", "people": 20}]
            ),
            [
                "r0_early",
                "r0_undetected",
                "traced_share",
                "population",
                "first_cases",
                "between_rate",
                "report_delay",
            ],
            ["active", "reported", "RTee", "Reff", "delayed(H, 2.5)"],
        ),
    ],
)
def test_every_method_and_clock_draws_the_lines_of_a_plain_run(make, controls, plots, method, published):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sk.ModelWarning)
        visitor = published(make(), controls=controls, plots=plots, method=method, trials=5, seed=7)
    values = slide_at_random(visitor, np.random.default_rng(2))
    if method != "ode":
        visitor.click("New random numbers")
    result = run(make().replace(**values), method=method, trials=5, seed=8)
    assert_cards(settled(visitor), result)
    for place, expression in zip(visitor.page.locator("[data-figure]").all(), plots, strict=True):
        visitor.wait_for_line(place.get_attribute("aria-label"), result, expression, tolerance=1e-4)


def test_a_page_knows_every_function(published):
    """A plot's expression is worked out by JavaScript, and a rule's by WebAssembly."""
    # Each function has its own weight, so that a mix-up of two would show.
    weights = {name: number for number, name in enumerate(IN_RULES, 1)}

    def weighted_sum(uses):
        return [sum(weights[name] * use.value(x_at(day)) for name, use in uses.items()) for day in DAYS]

    to_even = [round(day / 2 - 3) for day in DAYS]
    expected = {
        " + ".join(f"{weights[name]}*{use.text}" for name, use in ANYWHERE.items()): weighted_sum(ANYWHERE),
        " + ".join(f"{weights[name]}*of_{name}" for name in IN_RULES): weighted_sum(IN_RULES),
        "round(t/2 - 3)": to_even,
        "halves": to_even,
        " + ".join(use.text for use in ONLY_IN_RESULTS.values()): [
            sum(use.value(day) for use in ONLY_IN_RESULTS.values()) for day in DAYS
        ],
    }
    visitor = published(every_function(), controls=[], plots=list(expected), method="ode")
    assert visitor.page.get_by_role("alert").count() == 0
    for place, values in zip(visitor.page.locator("[data-figure]").all(), expected.values(), strict=True):
        title = place.get_attribute("aria-label")
        visitor.until(lambda title=title: visitor.lines(title, "lines"))
        # The first days are left out, since they have too little to look back on.
        assert visitor.lines(title, "lines")[0][-7:] == pytest.approx(values[-7:], rel=1e-6), title


def test_strata_and_fractions(published):
    visitor = published(stratified_model(), controls=[], plots=["I by age"])
    visitor.wait_for_line("I by age", run(stratified_model()), "I by age")
    shares = sk.SIR({"S": 0.99, "I": 0.01, "R": 0}, times=range(100), beta=0.3, gamma=0.1)
    visitor = published(shares, controls=["beta", "I"])
    assert_cards(
        visitor, run(shares.replace(**slide_at_random(visitor, np.random.default_rng(3))), method="ode")
    )


@pytest.mark.parametrize(
    ("scenario", "name", "presses"),
    [(sk.County(), "tighten_delay", 7), (sk.County(), "r0_early", 9), (sir(infected=1), "beta", 25)],
)
def test_a_keyboard_leaves_the_explorers_ghost_sentence_and_address(
    scenario, name, presses, published, new_visitor
):
    visitor = published(scenario, controls=[name], plots=["I"])
    page, slider = visitor.page, visitor.page.locator(f"[name={name}]")
    title = page.locator("[data-figure]").get_attribute("aria-label")
    for _ in range(presses):
        slider.press("ArrowLeft")
    before, after = run(scenario), run(scenario.replace(**{name: float(slider.input_value())}))
    expect(page.locator(".sk-said")).to_have_text(sentence(ExplorerState(scenario), before, after))
    visitor.wait_for_line(title, before, "I", "ghosts")
    outline = sk.plot(after, "I").select_one({"name": "bands"}).data_source.data["y"][0]
    assert visitor.lines(title, "bands")[0] == pytest.approx(outline.tolist())

    friend = new_visitor(offline=True)
    friend.page.goto(page.url)
    assert_cards(settled(friend), after)
    friend.page.goto(page.url + "7123")
    expect(friend.page.get_by_role("alert")).to_contain_text(f"cannot do {name}=")
    visitor.click("Reset")
    assert_cards(settled(visitor), before)
    assert "#" not in page.url


def test_a_run_that_fails_says_why_and_words_stay_words(published):
    words = "</script><img src=x onerror=alert(1)>"
    model = sk.mparse(
        [f"# {words}", "S -> (1 - cut)*S*I/1000 -> I"],
        u0={"S": 990, "I": 10},
        gdata={"cut": 0.9},
        tspan=range(1, 30),
        about={"title": words, "story": words, "labels": {"cut": {"label": words, "low": 0, "high": 2}}},
    )
    page = published(model).page
    expect(page.get_by_role("heading", level=1)).to_have_text(words)
    page.get_by_role("slider").evaluate(_SLIDE, 1)
    expect(page.get_by_role("alert")).to_contain_text("negative or not finite in trial")
    expect(page.get_by_role("alert")).to_contain_text("S -> (1 - cut)*S*I/1000 -> I")
    expect(page.locator(".sk-first")).to_have_css("opacity", "0.35")
    page.get_by_role("slider").evaluate(_SLIDE, 0)
    expect(page.locator(".sk-said")).to_contain_text(f"{words} at 0, not 0.9")
    assert page.locator("img").count() == 0


def test_a_phone_gets_a_page_that_passes_axe_and_keeps_thresholds_in_order(published):
    size = {"width": 390, "is_mobile": True, "color_scheme": "dark"}
    visitor = published(small_county(), size, controls=["minor_threshold", "major_threshold"])
    page = visitor.page
    assert [
        x["id"] for x in Axe().run(page).response["violations"] if x["impact"] in ("serious", "critical")
    ] == []
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    _, minor = page.locator("[name=minor_threshold]").evaluate(_SLIDE, 0.9)
    visitor.until(
        lambda: (visitor.lines("Known cases per 100,000", "levels") or [0])[0] == pytest.approx(1e5 * minor)
    )
    page.locator("[name=major_threshold]").evaluate(_SLIDE, 0)
    expect(page.get_by_role("alert")).to_contain_text("must not be above")


# The first worker's messages are held back while `window.held` is a list.
_WORKERS = """
Object.defineProperty(navigator, "hardwareConcurrency", {value: COUNT})
let hired = 0
window.Worker = class extends Worker {
    set onmessage(hear) {
        const isFirst = !hired++
        super.onmessage = event => isFirst && window.held ? held.push(() => hear(event)) : hear(event)
    }
}"""


def with_workers(visitor, count):
    visitor.page.add_init_script(_WORKERS.replace("COUNT", str(count)))
    visitor.page.reload()
    return settled(visitor)


@pytest.mark.parametrize("count", [2, 5])
def test_workers_take_over_from_one_that_lags_and_no_trial_counts_twice(count, published):
    visitor = with_workers(published(sir(infected=1), controls=["beta"], trials=23), count)
    visitor.page.clock.install()
    visitor.page.clock.pause_at("2100-01-01")  # so that the one that lags is not replaced instead
    visitor.page.evaluate("window.held = []")
    result = run(sir(infected=1).replace(**slide_at_random(visitor, np.random.default_rng(4))), trials=23)
    assert_cards(visitor, result)
    visitor.until(lambda: visitor.page.evaluate("held.length") > 1)
    visitor.page.evaluate("held.forEach(hear => hear())")
    assert_cards(visitor, result)


def test_results_fade_while_an_answer_is_slow(published):
    visitor = with_workers(published(sir(), controls=["beta"]), 1)
    visitor.page.evaluate("window.held = []")
    visitor.page.get_by_role("slider").press("ArrowLeft")
    expect(visitor.page.locator(".sk-first")).to_have_css("opacity", "0.35")
    visitor.page.evaluate("held.forEach(hear => hear()); window.held = null")
    expect(settled(visitor).page.locator(".sk-first")).to_have_css("opacity", "1")


def test_a_failure_names_the_first_trial_to_fail_whichever_worker_is_quickest(published):
    model = sk.mparse(
        ["S -> (1.2 - cut - luck/2)*S -> R"],
        u0={"S": 50, "R": 0},
        gdata={"cut": 0.5, "luck": sk.Draw("uniform", low=0, high=1)},
        tspan=range(1, 4),
        about={"labels": {"cut": {"low": 0, "high": 1}}},
    )
    visitor = with_workers(published(model, controls=["cut"]), 3)
    page = visitor.page
    page.clock.install()
    page.clock.pause_at("2100-01-01")
    page.evaluate("window.held = []")
    _, cut = page.get_by_role("slider").evaluate(_SLIDE, 1)
    with pytest.raises(sk.ModelError, match=r"trial (\d+)") as error:
        run(model.replace(cut=cut))
    first = re.search(r"trial (\d+)", str(error.value))[1]
    assert int(first) % 3 == 1  # so it falls to the worker that is held back
    page.wait_for_timeout(500)
    page.evaluate("held.forEach(hear => hear()); window.held = null")
    expect(page.get_by_role("alert")).to_contain_text(f"in trial {first},")
    page.get_by_role("slider").evaluate(_SLIDE, 0)
    assert "Nothing to show" not in page.locator(".sk-said").inner_text()

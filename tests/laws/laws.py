"""The laws. Each changes how a question is put, and checks that the answer stays."""

import re
import tempfile
import warnings
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from laws.comparing import (
    BIAS_OF_MEANS,
    ODE_ERROR,
    ODE_ERROR_OVER_YEARS,
    Z_LIMIT,
    assert_close,
    assert_same_means,
    assert_same_paths,
    assert_same_variances,
    paths,
    run,
)
from laws.plans import Parameter, in_steps, on_a_step, plan_of
from laws.reference import Reference
from laws.writing import Wording, model_of

import siminfkit as sk
from siminfkit.model import value_at
from siminfkit.results import ensemble_of
from siminfkit.scenario import spec_of

LAWS = []
CHANCES = {"chance of fizzling", "chance of dying out"}


def law(function):
    LAWS.append(function)
    return function


class Case:
    """A story, with what several laws need of it."""

    def __init__(self, story):
        self.story = story
        self.plan = plan_of(story)
        self.wording = Wording.of(story)
        self.names = list(self.plan.start)
        self.is_long = story.days > 365
        # Seasons can make the later epidemics chaotic, so that any two solvers part ways.
        self.is_chaotic = self.is_long and bool(story.forcing)
        self.error = ODE_ERROR_OVER_YEARS if self.is_long else ODE_ERROR
        # The kit cannot know what is meant here. It must warn, and then it is excused.
        self.has_animals = "animals" in story.extras
        self.has_birthdays = "birthdays" in story.events
        self.fits_the_reference = not (self.plan.random_recipes or self.is_chaotic or self.has_birthdays)
        self.gains_travellers = bool(story.step) and story.coupling == "migration"
        self.mixes_daily = bool(story.coupling) and story.clock == "tspan" and not story.step
        self.is_small = story.people * story.nodes < 200

    @cached_property
    def model(self):
        return model_of(self.plan, self.wording)

    @cached_property
    def ode(self):
        return run(self.model)

    def reworded(self, **changes):
        return model_of(self.plan, replace(self.wording, **changes))

    def at_reports(self, result, plan=None):
        """The plan's compartments at its reports. With tspan, the kit is always asked for day 1 too."""
        plan = plan or self.plan
        found = paths(result, self.names)
        if plan.is_continuous or 1 in plan.reports:
            return found
        return {name: np.delete(values, 1, axis=1) for name, values in found.items()}

    def assert_same_answers(self, model, scale=1, days=1):
        """The ODE, its outcomes and R0. `scale` is what a person counts for there, and `days` a unit."""
        assert_close(sk.r0(model), sk.r0(self.model), 1e-6, "R0")
        if self.is_chaotic:
            return
        result = run(model)
        theirs = {name: values / scale for name, values in paths(result, self.names).items()}
        assert_same_paths(theirs, paths(self.ode, self.names), self.error)
        mine, others = (each.outcomes().iloc[0] for each in (self.ode, result))
        assert set(mine.index) - CHANCES == set(others.index) - CHANCES
        for name in {"peak infected", "total infected", "deaths", "hospital peak"}.intersection(mine.index):
            assert_close(others[name] / scale, mine[name], self.error, name)

    def assert_same_chances(self, model):
        if self.is_small:
            ends = [paths(run(each, "exact", 600), self.names) for each in (self.model, model)]
            for name in self.names:
                assert_same_means(ends[0][name], ends[1][name], name)


# Against the plain reference


@law
def the_ode_is_scipys(case):
    if not case.fits_the_reference:
        return
    plan = case.plan
    right = Reference(plan).run()
    assert_same_paths(case.at_reports(case.ode), right, case.error)

    if case.story.coupling != "migration":  # new() counts whoever enters, from another node too
        incidence = case.ode.summary(f"new({' + '.join(plan.infected)})")["mean"].sum()
        assert_close(incidence, right["infections"][0, -1], case.error, "incidence")
    if not case.has_animals:
        at_start = sum(right[name][0, 0] for name in plan.infected)
        total = at_start + right["infections"][0, -1] + right["brought"][0, -1]
        found = case.ode.outcomes("total infected")["total infected"][0]
        assert_close(found, total, case.error, "total infected")


@law
def an_area_is_right_or_says_that_it_may_not_be(case):
    """Against the plain sum over reports that are so close that the rule between them hardly matters."""
    if case.is_long or not case.plan.is_continuous:
        return
    if case.story.rule == "closure":  # it closes for half of each day, which daily reports cannot show
        return
    last = case.plan.reports[-1]
    gap = case.plan.step or 1 / 16
    close = replace(case.plan, reports=[gap * count for count in range(round(last / gap) + 1)])
    for name in ("S", "I"):
        with warnings.catch_warnings(record=True, action="always") as heard:
            found = case.ode.outcomes(sk.Outcome.area(name)).iloc[0, 1]
        if not any("too few to give the area" in str(each.message) for each in heard):
            right = paths(run(model_of(close, case.wording)), [name])[name][0, :-1].sum() * gap
            days_in_a_unit = last / (case.model.times[-1] - case.model.times[0])
            assert_close(found * days_in_a_unit, right, 0.025, f"the area under {name}", scale=0)


@law
def trials_are_gillespies(case):
    if not (case.fits_the_reference and case.is_small):
        return
    right = Reference(case.plan, 400, np.random.default_rng(1)).run()
    for method in ("exact", "leap"):
        if method == "exact" and case.mixes_daily:
            continue  # by SimInf's rule, these nodes only hear of each other daily
        found = case.at_reports(run(case.model, method, 1000))
        for name in case.names:
            assert_same_means(found[name], right[name], f"{name} by {method}")
            assert_same_variances(found[name], right[name], f"{name} by {method}")


@law
def with_linear_rates_every_method_has_one_mean(case):
    """With no infection, the rest is linear, or in a large population very nearly so."""
    if case.story.people < 1000 or case.story.nodes > 3 or case.has_animals or case.plan.random_recipes:
        return
    plan = replace(case.plan, parameters=case.plan.parameters | {"beta": Parameter(0)})
    model = model_of(plan, case.wording)
    means = paths(run(model), case.names)
    for method in ("exact", "leap"):
        if method == "exact" and case.mixes_daily:
            continue
        trials = 6 if method == "exact" else 40
        for name, values in paths(run(model, method, trials), case.names).items():
            # The counts are sums of independent parts, so the variance is about the mean, or less.
            # Migration and births add to it, but not this much.
            error = np.sqrt(4 * (means[name][0] + 1) / trials)
            gap = np.abs(values.mean(axis=0) - means[name][0])
            assert (gap < Z_LIMIT * error + BIAS_OF_MEANS * means[name][0]).all(), f"{name} by {method}"


# Putting the question another way


@law
def reports_only_read(case):
    plan = case.plan
    last = plan.reports[-1]
    kept = [0, *plan.reports[2::2]]
    added = [last * share for share in (0.013, 0.31, 0.32, 0.77)] if plan.is_continuous else [2, 15, 37]
    added = [on_a_step(day, plan.step) for day in added]
    other = replace(plan, reports=sorted({*kept, *added, last + 9}))
    longer = replace(plan, reports=[*plan.reports, last + 9])
    for method in ("ode", "exact", "leap"):
        # In continuous time a report ends a leap early, and so it does the short steps that keep coupled nodes in
        # touch. Then only the chances stay, which the reference checks at each spacing of the reports.
        takes_leaps = method == "leap" or (method == "exact" and case.story.coupling)
        changed = longer if takes_leaps and plan.is_continuous and not plan.step else other
        common = sorted(set(plan.reports) & set(changed.reports))
        found = []
        for each in (plan, changed):
            result = run(model_of(each, case.wording), method, 2)
            columns = [each.reports.index(day) for day in common]
            found.append({name: x[:, columns] for name, x in case.at_reports(result, each).items()})
            entered = result.summary("new(I)")
            so_far = entered["mean"][entered["time"] <= case.wording.time(common[-1]) * (1 + 1e-9)].sum()
            found[-1]["new(I)"] = so_far
        assert_same_paths(*found, case.error if method == "ode" else 1e-12)


@law
def the_unit_does_not_matter(case):
    if case.story.clock == "tspan" or case.story.rule:
        return
    unit = "year" if case.story.unit == "day" else "day"
    model = case.reworded(unit=unit, has_dates=not case.story.has_dates)
    case.assert_same_answers(model)
    case.assert_same_chances(model)


@law
def shares_are_people_up_to_scale(case):
    if case.story.recipes:  # these always count whole people
        return
    person = 1 / case.story.people
    model = case.reworded(person=person)
    case.assert_same_answers(model, person)
    assert not CHANCES.intersection(run(model).outcomes())


@law
def so_is_a_reservoir_in_any_unit(case):
    if case.story.force != "water" or case.story.recipes:
        return
    # A million bacteria to each share of a person, and some of them there at the start.
    plan = case.plan
    flows = [replace(x, rate=f"1e6*{x.rate}") if x.rate.startswith("shedding") else x for x in plan.flows]
    foi = plan.shorthands["foi"].replace("3*size", "3e6*size")
    start = plan.start | {"W": [1e3 * case.story.people] * plan.nodes}
    plan = replace(plan, flows=flows, start=start, shorthands=plan.shorthands | {"foi": foi})
    shares = model_of(plan, replace(case.wording, person=1 / case.story.people))
    assert not CHANCES.intersection(run(shares).outcomes())


@law
def strata_that_are_alike_change_nothing(case):
    if not case.story.split:
        return
    whole = case.reworded(split="")
    if not case.plan.random_recipes:  # each stratum draws its own nodes
        case.assert_same_answers(whole)
        case.assert_same_chances(whole)


@law
def identical_nodes_are_one_node(case):
    story = case.story
    if story.nodes > 1 or story.recipes or story.beta == "by node" or story.campaign == "each node's day":
        return
    for coupling in ("commuting", "migration"):
        plan = plan_of(replace(story, nodes=2, coupling=coupling))
        start = {name: counts[:1] * 2 for name, counts in plan.start.items()}
        events = [replace(event, node=node) for node in (0, 1) for event in plan.events]
        if story.rule:
            plan.rules = [(name, text.replace("size/1000", "size/500")) for name, text in plan.rules]
        if coupling == "migration" and (case.has_animals or "wards" in story.extras or story.step):
            continue
        case.assert_same_answers(model_of(replace(plan, start=start, events=events), case.wording), 2)


@law
def a_first_case_has_one_chance_of_infecting_nobody(case):
    """By any method, and whether the population is one node or two that mix evenly."""
    story = case.story
    if story.coupling != "commuting" or story.nodes != 2 or story.force == "water" or story.rule:
        return
    kept = {
        name: getattr(story, name) for name in ("course", "force", "r0", "clock", "step", "unit", "forcing")
    }
    chances = []
    for nodes, method in ((1, "exact"), (2, "leap"), (2, "exact")):
        if (nodes, method) == (2, "exact") and case.mixes_daily:
            continue
        plan = plan_of(
            type(story)(**kept, nodes=nodes, coupling="commuting" if nodes > 1 else "", first_cases=1)
        )
        plan.coupling = np.full((nodes, nodes), 1 / nodes)
        plan.reports = [0, 8]
        # Nobody passes it on, which saves time and does not change this chance.
        plan.flows = [replace(x, target="Out") if x.meaning == "infection" else x for x in plan.flows]
        plan.start["Out"] = [0] * nodes
        infected = paths(run(model_of(plan, Wording(story.unit)), method, 40_000), ["Out"])["Out"][:, -1]
        chances.append((infected == 0).astype(float))
    for chance in chances[1:]:
        assert_same_means(chances[0], chance, "the chance of infecting nobody", bias=0)


@law
def more_steps_keep_the_stay_and_its_exits(case):
    if not case.fits_the_reference or case.is_long:
        return
    whole = case.reworded(split="")
    with warnings.catch_warnings(record=True, action="always") as heard:
        stepped = sk.erlang(whole, "I", 3)
    if any("competing=" in str(each.message) for each in heard):
        assert "lost" in case.story.extras, "a warning, though no exit is in doubt"
        competing = [name for name in ("mu", "ageing", "travel") if name in case.plan.parameters]
        stepped = sk.erlang(whole, "I", 3, competing=competing)
    right = Reference(in_steps(case.plan, 3)).run()
    right["I"] = right["I_1"] + right["I_2"] + right["I_3"]
    assert_same_paths(case.at_reports(run(stepped)), right, case.error)
    if case.story.step:
        assert any("mean stay grows" in str(each.message) for each in heard)
    elif not case.story.births and "ages" not in case.story.extras and case.story.coupling != "migration":
        assert_close(sk.r0(stepped), sk.r0(whole), 1e-6, "R0")


@law
def names_order_and_counters_do_not_matter(case):
    names = {"beta": "b", "gamma": "lambda", "foi": "pressure", "care": "c", "N": "everyone"}
    names |= {"S": "Well", "E": "Waiting", "I": "Ill", "R": "Over", "V": "Safe", "W": "Pond"}
    model = case.reworded(names=names, is_shuffled=True, has_counter=not case.story.has_counter)
    assert_close(sk.r0(model), sk.r0(case.model), 1e-6, "R0")
    if case.is_chaotic or case.plan.random_recipes:  # a recipe's random numbers go by its compartment's name
        return
    result = run(model)
    theirs = paths(result, [names.get(name, name) for name in case.names])
    assert_same_paths(
        dict(zip(case.names, theirs.values(), strict=True)), paths(case.ode, case.names), case.error
    )
    mine, others = (each.outcomes().iloc[0] for each in (case.ode, result))
    assert list(mine.index) == list(others.index)
    assert len(result.notes) == len(case.ode.notes)
    for name in ("peak infected", "total infected"):
        assert_close(others[name], mine[name], case.error, name)


@law
def printed_equations_read_back_give_the_same_ode(case):
    if case.is_chaotic:
        return
    model = case.model.replace(time_step=None)  # in steps, it also matters which loss goes with which gain
    read_back = model.replace(transitions=str(sk.equations(model)))
    assert_same_paths(*(paths(run(each), case.names) for each in (read_back, model)), case.error)


@law
def the_last_bit_does_not_matter(case):
    """Another system's cos() may differ in the last bit, and so may any rate."""
    foi = f"{1 + 2**-52!r}*{case.plan.shorthands['foi']}"
    nudged = model_of(replace(case.plan, shorthands=case.plan.shorthands | {"foi": foi}), case.wording)
    for method, trials in (("exact", 1), ("leap", 2 if case.story.nodes > 3 else 20)):
        assert_same_paths(*(paths(run(each, method, trials), case.names) for each in (case.model, nudged)), 0)


# Stopping and going on


def _pause(case, method):
    day = case.plan.reports[len(case.plan.reports) // 2]
    when = case.wording.time(day)
    return when, sk.pause(case.model, when, method=method, trials=2, seed=1, threads=1, progress=False)


@law
def pausing_changes_nothing(case):
    for method in ("exact", "leap") if case.is_chaotic else ("ode", "exact", "leap"):
        resumed = _pause(case, method)[1].resume(progress=False).result
        found = [paths(result, case.names) for result in (resumed, run(case.model, method, 2))]
        assert_same_paths(*found, case.error if method == "ode" else 0)


@law
def a_change_leaves_the_past_alone(case):
    lower = case.wording.number(0.01 / case.story.people**0.5, case.plan.parameters["beta"])
    lower = lower / case.story.people**0.5 if case.story.force == "density" else 100 * lower
    for method in ("exact", "leap") if case.is_chaotic else ("ode", "exact", "leap"):
        error = case.error if method == "ode" else 1e-12
        when, paused = _pause(case, method)
        resumed = paused.resume({"beta": lower}, progress=False).result
        shown = ["S", "new(I)"]
        if case.story.nodes == 1 and case.story.beta != "drawn by node":
            shown += ["beta", "foi"]
        for expression in shown:
            before, after = (each.summary(expression) for each in (paused.result, resumed))
            past = (before["time"] < when * (1 - 1e-9)).sum()
            assert_close(
                after["mean"][:past],
                before["mean"][:past],
                error,
                f"the past of {expression}",
                1e-9 + (expression in ("S", "new(I)")),
            )
        again = run(resumed.scenario, method, 2)
        assert_same_paths(paths(again, case.names), paths(resumed, case.names), error)


@law
def saving_and_loading_change_nothing(case):
    result = run(case.model, "exact" if case.is_small else "leap", 2)
    with tempfile.TemporaryDirectory() as folder:
        sk.save(case.model, Path(folder, "model.yaml"))
        sk.save(result, Path(folder, "result.npz"))
        assert sk.load(Path(folder, "model.yaml")) == case.model
        loaded = sk.load(Path(folder, "result.npz"))
    for ask in (sk.Result.totals, sk.Result.outcomes, sk.Result.events, lambda each: each.summary("new(I)")):
        pd.testing.assert_frame_equal(ask(loaded), ask(result))


@law
def reports_that_are_held_back_do_not_steer_the_filter(case):
    if not case.is_small or case.story.unit != "day":
        return
    found = []
    for later in ([3, 1], [0, 40]):
        data = sk.Reports({"day": [7, 14, 21, 28], "cases": [4, 6, *later]}, "new(I)", noise="poisson")
        filtered = sk.particle_filter(
            case.model, data, until=14, particles=50, trials=4, seed=1, progress=False
        )
        found.append((filtered.log_likelihood, filtered.table["median"].tolist()))
    assert found[0] == found[1]


def _assert_options_keep_their_word(case, source, **more):
    options = {"same": {"beta": "1*beta"}, "half": {"beta": "beta/2"}}
    results = source.project(
        options, sk.Outcome.final(case.names[0]), ahead=7, progress=False, **more
    ).results
    unchanged, same, half = (paths(result, case.names) for result in results.values())
    assert_same_paths(same, unchanged, case.error if results["same"].method == "ode" else 0)
    past = (ensemble_of(results["half"]).days <= 14).sum()
    assert_same_paths(*({name: x[:, :past] for name, x in each.items()} for each in (half, unchanged)), 0)
    if case.story.nodes == 1 and case.story.beta != "drawn by node":
        before, after = (results[name].summary("beta") for name in ("no change", "half"))
        is_past = before["time"] < 14
        assert_close(after["mean"][is_past], before["mean"][is_past], 1e-12, "the past of beta")
        assert_close(after["mean"].iloc[-1], before["mean"].iloc[-1] / 2, 1e-12, "half of beta")


@law
def a_projections_options_act_only_from_its_start(case):
    if not case.is_small or case.story.unit != "day":
        return
    data = sk.Reports({"day": [7, 14], "cases": [4, 6]}, "new(I)", noise="normal", size=10)
    filtered = sk.particle_filter(case.model, data, particles=20, trials=4, seed=1, progress=False)
    _assert_options_keep_their_word(case, filtered)
    if not case.is_long:
        beta = float(
            value_at(spec_of(case.model).values["beta"], 0, spec_of(case.model).calendar, "beta").mean()
        )
        found = sk.fit(case.model, data, {"beta": (beta / 2, beta)}, samples=20, seed=1, progress=False)
        _assert_options_keep_their_word(case, found, trials=3)


# Saying so


@law
def r0_at_the_balance_is_where_the_uninfected_settle(case):
    """With twice the births, the population is out of balance. The warning's figure is for where it would go."""
    if case.story.births != "steady" or case.story.campaign or case.story.nodes > 1 or case.has_animals:
        return
    plan = plan_of(
        replace(case.story, events=(), recipes=(), forcing="", beta="number", rule="", first_cases=4)
    )
    plan.rate("born", 2 * plan.parameters["born"].value, people=1)
    plan.flows = [flow for flow in plan.flows if flow.rate != "visitors"]
    # If adults catch it more easily, their share matters as well as the size.
    plan.flows = [replace(flow, rate="3*foi*Sa") if flow.rate == "foi*Sa" else flow for flow in plan.flows]
    with warnings.catch_warnings(record=True, action="always") as heard:
        now = sk.r0(model_of(plan, case.wording))
    said = re.search(r"it is about ([0-9.]*[0-9])", " ".join(str(each.message) for each in heard))

    growing_up = plan.parameters["ageing"].value if "Sa" in plan.start else 0
    deaths = plan.parameters["mu"].value
    children = plan.parameters["born"].value / (deaths + growing_up)
    settled = {"S": children, "Sa": children * growing_up / deaths}
    if plan.step:  # each settles at its arrivals in a step, over the chance of leaving in one
        for name, pace in (("S", deaths + growing_up), ("Sa", deaths)):
            settled[name] *= pace * plan.step / -np.expm1(-pace * plan.step)
    plan.start = {name: [settled.get(name, 0)] for name in plan.start}
    later = sk.r0(model_of(plan, case.wording))
    assert_close(
        float(said[1]) if said else now, later, 0.006 if said else 0.053, "R0 at the balance", scale=0
    )


@law
def a_fit_gives_back_what_made_its_data(case):
    """The ODE's own weekly incidence, two days late. The fitted scenario then runs as the fit's own curve."""
    if case.is_long or case.story.nodes > 3 or case.story.rule:  # a threshold makes a fit bumpy
        return
    plan = case.plan
    counted = f"new({' + '.join(plan.infected)})"
    daily = model_of(replace(plan, reports=list(range(case.story.days + 1))), case.wording)
    cases = run(daily).summary(counted)["mean"].to_numpy()[-case.story.days :]
    weeks = 0.4 * np.append([0, 0], cases)[:35].reshape(5, 7).sum(axis=1)
    if weeks.sum() < 1:
        return
    table = {"time": [case.wording.time(day) for day in range(7, 36, 7)], "n": weeks}
    data = sk.Reports(table, counted, share="seen", delay=case.wording.time(2), noise="poisson")
    truth = case.model.gdata["gamma"]
    ranges = {"gamma": (0.8 * truth, 1.3 * truth), "seen": (0.1, 1)}
    start = case.model.replace(gamma=1.1 * truth)
    fit = sk.fit(start, data, ranges, samples=20, seed=1, threads=1, progress=False)
    assert_close(fit.table["estimate"], [truth, 0.4], 2e-3, "the estimates", scale=0)
    assert_same_paths(paths(run(fit.scenario), case.names), paths(case.ode, case.names), 0.01)
    assert fit.scenario.gdata["seen"] == fit.table["estimate"][1]


@law
def only_what_is_doubtful_earns_a_warning(case):
    with warnings.catch_warnings(record=True, action="always") as heard:
        model = case.reworded()
        run(model, "leap", 2).outcomes(["total infected", "peak infected"])
    said = [str(each.message) for each in heard if "too few to catch the peak" not in str(each.message)]
    doubts = {
        "animals": case.has_animals,
        "order": case.has_birthdays,
        "more people arrive": case.gains_travellers,
    }
    for words, is_due in doubts.items():
        assert any(words in text for text in said) == is_due, f"a warning of {words} is due: {is_due}"
        said = [text for text in said if words not in text]
    assert not said


def broken_laws(story):
    """By name, with the error. Every story is a sound model, so a refusal breaks a law too."""
    case = Case(story)
    broken = {}
    for check in LAWS:
        try:
            with warnings.catch_warnings(action="ignore", category=sk.ModelWarning):
                check(case)
        except Exception as error:
            broken[check.__name__] = error
    return broken

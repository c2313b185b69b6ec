"""The explorer's state: what has been asked for, and what came of it.

Pages read it and call its methods, which raise ModelError and change nothing if they cannot be done.
Trials are run on another thread, which calls `notify` when there is more to show.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial

from siminfkit.analysis import doubts_about, read_seed, read_trials
from siminfkit.checks import ModelError, as_number, choose
from siminfkit.engine import PREPARED
from siminfkit.inference import Data, Observed, read_observed
from siminfkit.language import split_at_commas
from siminfkit.meaning import in_hospital
from siminfkit.model import (
    METHODS,
    ODE,
    Schedule,
    is_deterministic,
    method_for,
)
from siminfkit.plots import GHOST, MOST_SLIDERS, Drawing, Look, draw_ghost, drawing_of
from siminfkit.results import (
    Outcome,
    Result,
    ensemble_of,
    headline_outcomes,
    measure,
    sparse_reports_doubt,
    tallies_for,
    typical_trial,
)
from siminfkit.scenario import Chart, Control, Scenario, guide_of, model_of, spec_of
from siminfkit.ui._editing import NewNames, find_new, rebuilt
from siminfkit.ui._error_message import error_message
from siminfkit.ui._menu import Menu
from siminfkit.ui._plottable import check_expression, splits_of
from siminfkit.ui._progressive_run import growing_results, whole_result
from siminfkit.ui._run_controls import RUN_CONTROLS, run_controls
from siminfkit.ui._run_request import RunRequest, RunState, check_memory_for, usual_request
from siminfkit.ui._worker import Cancelled, LatestWork, Task

MOST_PINS = 3
LONGEST_PIN_NAME = 30
USUAL_LOOK = Look("typical")
MOST_LINES_IN_A_CHART = 12
_MOST_CHARTS_OF_DATA = 4
_UNDO_STEPS = 50


class ExplorerState:
    def __init__(
        self,
        scenario: Scenario,
        *,
        controls: list[str] | None = None,
        plots: list[Chart] | None = None,
        seconds: float | None = None,
    ) -> None:
        """`seconds` limits each run, on a shared server. Nothing runs until `start`."""
        self.first_scenario = scenario
        self.asked_controls = controls
        self.asked_plots = plots
        self.origin = scenario  # what Reset goes back to

        usual = usual_request(scenario)
        self.scenario = scenario
        self.seed = usual.seed
        self.trials = usual.trials
        self.method = usual.method
        self.show_ode = False

        self.look = USUAL_LOOK
        self.own_chart = Chart()
        self.main_chart = Chart()
        self.capacity: float | None = None
        self.data: Data | None = None
        self.data_code = ""
        self.new_names: NewNames | None = None
        self.link_error = ""

        self.run = RunState("Starting…")
        self.result: Result | None = None  # the latest trials, which may be of an earlier request
        self.ghost: Result | None = None  # the run before the last change
        self._held_trial = 0  # the one that stays drawn while a setting changes from a date
        self.pinned: dict[str, Result] = {}
        self.pins_to_run: dict[str, RunRequest] = {}
        self.notify: Callable[[], None] = lambda: None

        self.seconds = seconds
        self._work = LatestWork(seconds)
        self._history: list[tuple[Scenario, Scenario]] = []  # each scenario, with its origin
        self._gesture = ""  # the name of the setting that is being dragged
        self._defaults = guide_of(scenario).values()
        self._controls: tuple[Scenario, dict[str, Control]] | None = None  # with what they were made for

    @property
    def request(self) -> RunRequest:
        return RunRequest(self.scenario, self.seed, self.trials, self.method)

    def set_request(self, request: RunRequest) -> None:
        """It is no step to undo, and nothing runs until `start`."""
        self.scenario = request.scenario
        self.seed = request.seed
        self.trials = request.trials
        self.method = request.method

    @property
    def finished(self) -> Result | None:
        """The run for the settings as they stand, once it is whole."""
        if self.run.status or self.run.failure:
            return None
        return self.run.result

    @property
    def is_cut_down(self) -> bool:
        return self.asked_controls is not None or self.asked_plots is not None

    @cached_property
    def menu(self) -> Menu:
        return Menu(self.first_scenario)

    @property
    def controls(self) -> dict[str, Control]:
        scenario = self.scenario
        if self._controls is None or self._controls[0] is not scenario:
            # A parameter that has just been added takes its first value as its default.
            self._defaults = guide_of(scenario).values() | self._defaults
            self._controls = (scenario, guide_of(scenario).controls(self._defaults))
        _, of_the_scenario = self._controls
        usual_trials = read_trials(None, self.first_scenario)
        return of_the_scenario | run_controls(self.request, self.show_ode, usual_trials)

    @property
    def headline(self) -> list[str]:
        """The controls that are always on show. Parameters added in the equation editor come first."""
        guide = guide_of(self.scenario)
        controls = self.controls
        added = [name for name in guide.parameters if name not in guide_of(self.origin).parameters]
        usual = [name for name in guide.first_controls() if name not in RUN_CONTROLS][:MOST_SLIDERS]
        asked = usual if self.asked_controls is None else self.asked_controls
        return [name for name in dict.fromkeys([*added[:MOST_SLIDERS], *asked]) if name in controls]

    def charts(self, result: Result) -> list[Chart]:
        """Those on the first screen. The large one comes first."""
        ensemble = ensemble_of(result)
        main, *rest = self.asked_plots or guide_of(result.scenario).first_screen()
        if self.main_chart and all(ensemble.can_show(line) for line in self.main_chart):
            main = self.main_chart
        original = model_of(self.origin).compartments
        added = tuple(name for name in result.model.compartments if name not in original)
        charts = [main, *rest, added[:MOST_LINES_IN_A_CHART], self.own_chart]

        if observed := self.observed(result):
            plotted = set(itertools.chain(*charts))
            unplotted = [line for line in observed.expressions if line not in plotted]
            charts += [(line,) for line in unplotted[:_MOST_CHARTS_OF_DATA]]

        shown = []
        for chart in charts:
            lines = tuple(line for line in chart if ensemble.can_show(line))
            if lines and lines not in shown:
                shown.append(lines)
        return shown

    def outcomes(self, result: Result) -> list[Outcome]:
        outcomes = headline_outcomes(result.scenario)
        patients = in_hospital(spec_of(result.model))
        if patients and self.capacity is not None:
            outcomes.append(Outcome.exceeds(patients, self.capacity).named("chance over capacity"))
        return outcomes

    def observed(self, result: Result) -> Observed | None:
        if self.data is None:
            return None
        try:
            return read_observed(self.data, result.scenario)
        except ModelError:  # it was checked on arrival, so the model has changed since
            return None

    def pins_beside(self, result: Result) -> dict[str, Result]:
        return {name: other for name, other in self.pinned.items() if share_a_clock(other, result)}

    def ghost_beside(self, result: Result) -> Result | None:
        ghost = self.ghost
        if ghost and ghost is not result and share_a_clock(ghost, result):
            return ghost
        return None

    def drawing(self, result: Result, chart: Chart) -> Drawing:
        run = self.run
        others = self.pins_beside(result)
        if run.ode and run.result is result:
            others["ODE"] = run.ode
        look = self.look_for(result)
        observed = self.observed(result)
        ghost = self.ghost_beside(result)
        drawing = drawing_of(result, chart, look, others, observed, self.level_on(chart))
        if ghost and ghost not in self.pinned.values():
            draw_ghost(drawing, spec_of(result.model), ghost, GHOST, chart, look, observed)
        return drawing

    def level_on(self, chart: Chart) -> float | None:
        is_of_patients = chart == (in_hospital(spec_of(self.scenario)),)
        return self.capacity if is_of_patients else None

    def look_for(self, result: Result) -> Look:
        look = self.look
        if look.by not in splits_of(result.scenario):
            look = replace(look, by=None)
        if self._held_trial and look.style == "typical":
            look = replace(look, style="trial", trial=min(self._held_trial, result.trials))
        return look

    def _hold_trial(self) -> None:
        """Another typical trial would make a change from a date seem to rewrite the past."""
        then = guide_of(self.origin).values()
        now = guide_of(self.scenario).values()
        has_new_schedule = any(
            isinstance(value, Schedule) and value != then.get(name) for name, value in now.items()
        )
        if not has_new_schedule or self.result is None:
            self._held_trial = 0
        elif not self._held_trial:
            self._held_trial = typical_trial(self.result)

    def set(self, name: str, value: object) -> None:
        if name not in RUN_CONTROLS:
            self.use(guide_of(self.scenario).adjusted(name, value), name)
            return
        self.configure(**{name: value})
        if name in ("seed", "method"):
            self.ghost = self.finished or self.ghost
            self._gesture = ""
        self.start()

    def configure(self, **options: object) -> None:
        """Check and set some of the RUN_CONTROLS."""
        request = self.request
        if "trials" in options:
            request = replace(request, trials=read_trials(options["trials"], self.scenario))
            check_memory_for(self.scenario, request.trials)
        if "seed" in options:
            request = replace(request, seed=read_seed(options["seed"]))
        if "method" in options:
            request = replace(request, method=choose(options["method"], METHODS, "method"))
        self.set_request(request)
        if "show_ode" in options:
            self.show_ode = bool(options["show_ode"])

    def let_go(self) -> None:
        self._gesture = ""

    def use(self, scenario: Scenario, gesture: str = "") -> None:
        """A drag of one slider is one gesture: one step to undo, and one ghost."""
        check_memory_for(scenario, self.trials)
        self.link_error = ""
        if scenario == self.scenario:
            return
        is_same_gesture = gesture != "" and gesture == self._gesture
        if not is_same_gesture:
            self._history = [*self._history[-_UNDO_STEPS:], (self.scenario, self.origin)]
            self.ghost = self.finished or self.ghost
        self._gesture = gesture
        self.scenario = scenario
        self.start()

    def open(self, scenario: Scenario) -> None:
        """Begin afresh from another scenario. Only one with the same equations is compared with the last."""
        same_compartments = spec_of(scenario).compartments == spec_of(self.scenario).compartments
        same_title = guide_of(scenario).title == guide_of(self.scenario).title
        check_memory_for(scenario, self.trials)
        if spec_of(scenario).nodes.has_fractions != spec_of(self.scenario).nodes.has_fractions:
            self.method = method_for(spec_of(scenario))
        self.use(scenario)
        self.set_origin(scenario)
        if not (same_compartments and same_title):
            self.ghost = None
            self.main_chart = ()

    def set_origin(self, scenario: Scenario) -> None:
        self.origin = scenario
        self._defaults = guide_of(scenario).values()
        self._controls = None
        self.new_names = None
        self._hold_trial()

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def undo(self) -> None:
        if not self._history:
            return
        self.scenario, origin = self._history.pop()
        self._gesture = ""
        if origin is self.origin:
            self.ghost = self.finished or self.ghost
        else:
            self.ghost = None
        self.set_origin(origin)
        self.start()

    def reset(self) -> None:
        self.use(self.origin)
        self.ghost = None
        self.new_names = None

    def set_capacity(self, beds: float | None) -> None:
        self.capacity = None if beds is None else as_number(beds, "The number of beds", low=0)

    def set_main_chart(self, chart: Chart) -> None:
        self.main_chart = chart

    def set_own_chart(self, text: str) -> None:
        chart = split_at_commas(text)
        for expression in chart:
            check_expression(self.scenario, expression)
        self.own_chart = chart

    def set_data(self, data: Data | None, code: str = "") -> None:
        """`code` is the Python that would read it."""
        if data is not None:
            read_observed(data, self.scenario)
        self.data = data
        self.data_code = code

    def _unused_pin_name(self) -> str:
        number = 1
        while f"Run {number}" in self.pinned:
            number += 1
        return f"Run {number}"

    def pin(self, name: str) -> None:
        if self.finished is None:
            raise ModelError("Wait for the run to finish, then pin it.")
        name = name.strip()[:LONGEST_PIN_NAME] or self._unused_pin_name()
        if name not in self.pinned and len(self.pinned) >= MOST_PINS:
            raise ModelError(f"{MOST_PINS} runs are pinned, which is the limit. Unpin one first.")
        self.pinned = self.pinned | {name: self.finished}

    def unpin(self, name: str) -> None:
        self.pinned = {other: result for other, result in self.pinned.items() if other != name}

    def edit(self, transitions: str, rules: str) -> None:
        """Apply edited equations, unless they have new names: those are offered first."""
        self.new_names = None
        new_names = find_new(self.scenario, transitions, rules)
        if new_names.compartments or new_names.values:
            self.new_names = new_names
        else:
            self.use(rebuilt(self.scenario, new_names))

    def accept(self, answers: Mapping[str, float]) -> None:
        """`answers` has a value for some of the new names, or for a compartment, whether it counts."""
        if self.new_names is not None:
            self.use(rebuilt(self.scenario, self.new_names.answered(answers)))
            self.new_names = None

    def start(self) -> None:
        """Run what is now asked for, and give up on whatever was running."""
        self._hold_trial()
        self.run = RunState("Running…" if self.method in PREPARED else "Preparing the engine…")
        self._work.start(partial(self._compute, self.request, self.show_ode, self.run))

    # These four are called on the worker's thread.

    def _compute(self, request: RunRequest, with_ode: bool, run: RunState, task: Task) -> None:
        try:
            self._run_trials(request, run, task)
            self._run_pins(task)
            if with_ode and not is_deterministic(request.method):
                run.status = "Solving the ODE…"
                self.notify()
                run.ode = whole_result(replace(request, method=ODE.name), task)
        except Cancelled:
            return
        except Exception as error:
            run.failure = error_message(error)
            self.pins_to_run = {}
        run.status = ""
        self.notify()

    def _run_trials(self, request: RunRequest, run: RunState, task: Task) -> None:
        for result in growing_results(request, task):
            self._measure_in_advance(result)
            run.result = result
            self.result = result
            if result.trials < request.trials_to_run:
                run.status = f"Running: {result.trials} of {request.trials_to_run} trials…"
                self.notify()
        warnings = doubts_about(spec_of(result.model), request.method, ensemble_of(result).recording)
        run.warnings = (*warnings, sparse_reports_doubt(self.outcomes(result), result))

    def _measure_in_advance(self, result: Result) -> None:
        """Some lines and cards need the trials replayed, which is better done here than on the thread that draws."""
        lines = itertools.chain(*self.charts(result))
        ensemble_of(result).count(tallies_for(spec_of(result.model), lines))
        for outcome in self.outcomes(result):
            measure(outcome, result)

    def _run_pins(self, task: Task) -> None:
        """Those that came in a link, which holds only how to run them."""
        for name, request in list(self.pins_to_run.items()):
            result = whole_result(request, task)
            self.pinned = self.pinned | {name: result}
            del self.pins_to_run[name]

    def wait(self) -> None:
        self._work.wait()

    def close(self) -> None:
        self._work.start(None)


def share_a_clock(first: Result, second: Result) -> bool:
    one = spec_of(first.model).calendar
    other = spec_of(second.model).calendar
    return one.unit == other.unit and bool(one.start_date) == bool(other.start_date)

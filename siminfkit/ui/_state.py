"""The explorer's state: what has been asked for, and what came of it.

Pages read it and call its methods, which raise ModelError and change nothing if they cannot be done.
Trials are run on another thread, which calls `notify` when there is more to show.
"""

import itertools
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

from siminfkit.analysis import cells_in_a_trial, doubts_about, read_seed, read_trials
from siminfkit.checks import ModelError, as_number, choose, limits
from siminfkit.engine import PREPARED
from siminfkit.inference import Data, Observed, read_observed
from siminfkit.language import split_at_commas
from siminfkit.meaning import in_hospital
from siminfkit.model import (
    DEFAULT_METHOD,
    METHODS,
    ODE,
    Schedule,
    describe_methods,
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
    peak_doubt,
    tallies_for,
    typical_trial,
)
from siminfkit.scenario import Chart, Control, Scenario, guide_of, model_of, spec_of
from siminfkit.ui._editing import NewNames, find_new, rebuilt
from siminfkit.ui._menu import Menu
from siminfkit.ui._plottable import check_expression, splits_of
from siminfkit.ui._progressive_run import growing_results
from siminfkit.ui._worker import Cancelled, LatestWork, Task

RUN_CONTROLS = ("trials", "method", "show_ode", "seed")
MOST_PINS = 3
LONGEST_PIN_NAME = 30
USUAL_LOOK = Look("typical")
_UNDO_STEPS = 50


@dataclass(frozen=True)
class RunRequest:
    """All that fixes a run's trials."""

    scenario: Scenario
    seed: int
    trials: int
    method: str

    @property
    def count(self) -> int:
        return 1 if is_deterministic(self.method) else self.trials


def request_of(result: Result) -> RunRequest:
    return RunRequest(result.scenario, result.seed, result.trials, result.method)


@dataclass(eq=False)
class RunState:
    """The worker writes only to the one that it was given, so work that is overtaken can spoil nothing."""

    status: str
    result: Result | None = None
    ode: Result | None = None
    failure: str = ""
    notes: tuple[str, ...] = ()


def error_message(error: Exception) -> str:
    if isinstance(error, ModelError):
        return str(error)
    logging.getLogger("siminfkit").error("The explorer met a fault.", exc_info=error)
    return (
        f"Something went wrong in siminfkit itself ({type(error).__name__}: {error}). Undo or Reset may help."
    )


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
        self.scenario = self.origin = scenario  # Reset goes back to the origin
        self.seed = 1
        self.trials = read_trials(None, scenario)
        self.show_ode = False
        self.method = method_for(spec_of(scenario))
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
        self._history: list[tuple[Scenario, Scenario]] = []
        self._gesture = ""
        self._defaults = guide_of(scenario).values()
        self._controls: tuple[Scenario, dict[str, Control]] | None = None

    @property
    def request(self) -> RunRequest:
        return RunRequest(self.scenario, self.seed, self.trials, self.method)

    @property
    def finished(self) -> Result | None:
        """The run for the settings as they stand, once it is whole."""
        return None if self.run.status or self.run.failure else self.run.result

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
            self._defaults = guide_of(scenario).values() | self._defaults
            self._controls = scenario, guide_of(scenario).controls(self._defaults)
        trials = read_trials(None, self.first_scenario)
        ways = describe_methods()
        ode = "The differential equations (ODE): the same model with no chance in it."
        of_the_run = [
            Control(
                "trials",
                "whole",
                "Trials",
                "How many possible futures to run.",
                "run",
                self.trials,
                trials,
                slider=(1, 500, 1),
            ),
            Control(
                "method", "choice", "Method", ways, "run", self.method, DEFAULT_METHOD, choices=tuple(METHODS)
            ),
            Control("show_ode", "flag", "Show the ODE", ode, "run", self.show_ode, False),
            Control(
                "seed",
                "whole",
                "Seed",
                "The same seed gives the same random numbers.",
                "run",
                self.seed,
                self.seed,
            ),
        ]
        return self._controls[1] | {control.name: control for control in of_the_run}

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
        first = model_of(self.origin).compartments
        ensemble = ensemble_of(result)
        added = tuple(name for name in result.model.compartments if name not in first)[:12]
        main, *rest = self.asked_plots or guide_of(result.scenario).first_screen()
        chosen = self.main_chart if self.main_chart and all(map(ensemble.can_show, self.main_chart)) else main
        charts = [chosen, *rest, added, self.own_chart]
        counted = (self.observed(result) or Observed(())).expressions
        charts += [(name,) for name in counted if not any(name in chart for chart in charts)][:4]
        shown = (tuple(text for text in chart if ensemble.can_show(text)) for chart in charts)
        return [chart for chart in dict.fromkeys(shown) if chart]

    def outcomes(self, result: Result) -> list[Outcome]:
        outcomes = headline_outcomes(result.scenario)
        if self.capacity is not None and (patients := in_hospital(spec_of(result.model))):
            outcomes.append(Outcome.exceeds(patients, self.capacity).named("chance over capacity"))
        return outcomes

    def observed(self, result: Result) -> Observed | None:
        try:
            return None if self.data is None else read_observed(self.data, result.scenario)
        except ModelError:  # it was checked on arrival, so the model has changed since
            return None

    def pins_beside(self, result: Result) -> dict[str, Result]:
        return {name: other for name, other in self.pinned.items() if share_a_clock(other, result)}

    def ghost_beside(self, result: Result) -> Result | None:
        return (
            self.ghost
            if self.ghost and self.ghost is not result and share_a_clock(self.ghost, result)
            else None
        )

    def drawing(self, result: Result, chart: Chart) -> Drawing:
        ode = self.run.ode if self.run.result is result else None
        others = self.pins_beside(result) | ({"ODE": ode} if ode else {})
        look = self.look_for(result)
        observed = self.observed(result)
        ghost = self.ghost_beside(result)
        drawing = drawing_of(result, chart, look, others, observed, self.level_on(chart))
        if ghost and ghost not in self.pinned.values():
            draw_ghost(drawing, spec_of(result.model), ghost, GHOST, chart, look, observed)
        return drawing

    def level_on(self, chart: Chart) -> float | None:
        return self.capacity if chart == (in_hospital(spec_of(self.scenario)),) else None

    def look_for(self, result: Result) -> Look:
        look = self.look if self.look.by in splits_of(result.scenario) else replace(self.look, by=None)
        is_held = self._held_trial and look.style == "typical"
        return replace(look, style="trial", trial=min(self._held_trial, result.trials)) if is_held else look

    def _hold_trial(self) -> None:
        """Another typical trial would make a change from a date seem to rewrite the past."""
        then = guide_of(self.origin).values()
        now = guide_of(self.scenario).values()
        is_dated = any(isinstance(x, Schedule) and x != then.get(name) for name, x in now.items())
        self._held_trial = (self._held_trial or typical_trial(self.result)) if is_dated and self.result else 0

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
        readers: dict[str, Callable[[object], object]] = {
            "trials": lambda count: check_memory_for(self.scenario, read_trials(count, self.scenario)),
            "method": lambda method: choose(method, METHODS, "method"),
            "seed": read_seed,
        }
        vars(self).update({name: readers.get(name, bool)(value) for name, value in options.items()})

    def let_go(self) -> None:
        self._gesture = ""

    def use(self, scenario: Scenario, gesture: str = "") -> None:
        """A drag of one slider is one gesture: one step to undo, and one ghost."""
        check_memory_for(scenario, self.trials)
        self.link_error = ""
        if scenario != self.scenario:
            if not gesture or gesture != self._gesture:
                self._history = [*self._history[-_UNDO_STEPS:], (self.scenario, self.origin)]
                self.ghost = self.finished or self.ghost
            self._gesture = gesture
            self.scenario = scenario
            self.start()

    def open(self, scenario: Scenario) -> None:
        """Begin afresh from another scenario. Only one with the same equations is compared with the last."""
        is_akin = spec_of(scenario).compartments == spec_of(self.scenario).compartments
        is_akin &= guide_of(scenario).title == guide_of(self.scenario).title
        check_memory_for(scenario, self.trials)
        if spec_of(scenario).nodes.has_fractions != spec_of(self.scenario).nodes.has_fractions:
            self.method = method_for(spec_of(scenario))
        self.use(scenario)
        self.set_origin(scenario)
        if not is_akin:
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
        if self._history:
            (self.scenario, origin) = self._history.pop()
            self._gesture = ""
            self.ghost = (self.finished or self.ghost) if origin is self.origin else None
            self.set_origin(origin)
            self.start()

    def reset(self) -> None:
        self.use(self.origin)
        self.ghost = self.new_names = None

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

    def pin(self, name: str) -> None:
        if self.finished is None:
            raise ModelError("Wait for the run to finish, then pin it.")
        name = name.strip()[:30] or next(f"Run {n}" for n in range(1, 9) if f"Run {n}" not in self.pinned)
        if len(self.pinned.keys() | {name}) > MOST_PINS:
            raise ModelError(f"{MOST_PINS} runs are pinned, which is the limit. Unpin one first.")
        self.pinned = self.pinned | {name: self.finished}

    def unpin(self, name: str) -> None:
        self.pinned = {other: result for other, result in self.pinned.items() if other != name}

    def edit(self, transitions: str, rules: str) -> None:
        """Apply edited equations, unless they have new names: those are offered first."""
        self.new_names = None
        if new_names := find_new(self.scenario, transitions, rules):
            self.new_names = new_names
        else:
            self.use(rebuilt(self.scenario, new_names))

    def accept(self, answers: Mapping[str, float]) -> None:
        """`answers` has a value for some of the new names, or for a compartment, whether it counts."""
        if new_names := self.new_names:
            compartments = {name: bool(answers.get(name, x)) for name, x in new_names.compartments.items()}
            values = {name: answers.get(name, x) for name, x in new_names.values.items()}
            self.use(rebuilt(self.scenario, replace(new_names, compartments=compartments, values=values)))
            self.new_names = None

    def start(self) -> None:
        """Run what is now asked for, and give up on whatever was running."""
        self._hold_trial()
        self.run = RunState("Running…" if self.method in PREPARED else "Preparing the engine…")
        self._work.start(partial(self._compute, self.request, self.show_ode, self.run))

    def _compute(self, request: RunRequest, with_ode: bool, run: RunState, task: Task) -> None:
        try:
            for result in growing_results(
                request.scenario, request.seed, request.method, request.count, task
            ):
                # Replays are better done here than on the thread that draws.
                lines = itertools.chain(*self.charts(result))
                ensemble_of(result).count(tallies_for(spec_of(result.model), lines))
                for outcome in self.outcomes(result):
                    measure(outcome, result)
                run.result = self.result = result
                if result.trials < request.count:
                    run.status = f"Running: {result.trials} of {request.count} trials…"
                    self.notify()
            doubts = doubts_about(spec_of(result.model), request.method, ensemble_of(result).recording)
            run.notes = (*doubts, peak_doubt(self.outcomes(result), result))
            for name, pin in list(self.pins_to_run.items()):
                *_, pinned = growing_results(pin.scenario, pin.seed, pin.method, pin.count, task)
                self.pinned = self.pinned | {name: pinned}
                del self.pins_to_run[name]
            if with_ode and not is_deterministic(request.method):
                run.status = "Solving the ODE…"
                self.notify()
                *_, run.ode = growing_results(request.scenario, request.seed, ODE.name, 1, task)
        except Cancelled:
            return
        except Exception as error:
            run.failure = error_message(error)
            self.pins_to_run = {}
        run.status = ""
        self.notify()

    def wait(self) -> None:
        self._work.wait()

    def close(self) -> None:
        self._work.start(None)


def share_a_clock(first: Result, second: Result) -> bool:
    one = spec_of(first.model).calendar
    other = spec_of(second.model).calendar
    return one.unit == other.unit and bool(one.start_date) == bool(other.start_date)


def check_memory_for(scenario: Scenario, trials: int) -> int:
    cells = cells_in_a_trial(spec_of(scenario), len(spec_of(scenario).nodes.group_names))
    limits.check_memory(2 * trials * cells, "This result", "Ask for fewer trials or days.")
    return trials

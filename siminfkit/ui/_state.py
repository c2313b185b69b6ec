"""The explorer's state: everything that a view shows, and everything that a person can do.

Views hold no logic. They call these methods, and redraw when the parameters change. Results
are set from a worker thread, so a view must move its redrawing to its own thread.
"""

import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import param

from siminfkit.analysis import cells_in_a_trial, doubts_about, read_seed, read_trials
from siminfkit.checks import ModelError, ModelWarning, as_label, as_number, choose, limits
from siminfkit.engine import METHODS, PREPARED
from siminfkit.files import yml
from siminfkit.inference import Data, Observed, read_observed, read_plain_table, tidied
from siminfkit.model import (
    DEFAULT_TRIALS,
    Chart,
    Control,
    Scenario,
    Story,
    guide_of,
    in_hospital,
    model_of,
    spec_of,
)
from siminfkit.plots import Drawing, Look, drawing_of
from siminfkit.results import Outcome, Result, ensemble_of, headline_outcomes, peak_doubt, tallies_for
from siminfkit.ui._editing import NewNames, find_new, rebuilt
from siminfkit.ui._filling_in import growing_results
from siminfkit.ui._plottable import check_expression, split_at_commas, splits_of
from siminfkit.ui._worker import LatestWork, Task

RUN_CONTROLS = ("trials", "method", "show_ode", "seed")
MOST_PINS = 3
_UNDO_STEPS = 50
_HEADLINE_CONTROLS = 8


class ExplorerState(param.Parameterized):  # type: ignore[misc]
    # What was asked for
    scenario: Scenario = param.Parameter()
    seed: int = param.Parameter(1)
    trials: int = param.Parameter(DEFAULT_TRIALS)
    method: str = param.Parameter("exact")
    show_ode: bool = param.Parameter(False)
    look: Look = param.Parameter(Look())
    own_chart: Chart = param.Parameter(())
    capacity: float | None = param.Parameter()
    pinned: dict[str, Result] = param.Parameter({})
    data: pd.DataFrame | None = param.Parameter()
    reports: Data | None = param.Parameter()
    new_names: NewNames | None = param.Parameter()
    undone: int = param.Parameter(0)  # counts undos, which also put back any text that was not applied
    # What came of it
    result: Result | None = param.Parameter()  # the trials so far
    ode: Result | None = param.Parameter()
    status: str = param.Parameter("")
    errors: dict[str, str] = param.Parameter({})  # by the part of the page where each belongs

    def __init__(
        self,
        scenario: Scenario,
        *,
        controls: list[str] | None = None,
        plots: list[Chart] | None = None,
        seconds: float | None = None,
    ) -> None:
        """`seconds` limits each run, on a shared server. Nothing runs until `start`."""
        super().__init__(scenario=scenario, trials=read_trials(None, scenario, "exact"))
        self.first_scenario, self.asked_controls, self.asked_plots, self.seconds = (
            scenario,
            controls,
            plots,
            seconds,
        )
        self._work, self._history, self._last_change = LatestWork(seconds), list[Scenario](), ""
        self.method = "ode" if spec_of(scenario).nodes.has_fractions else self.method
        self._defaults: dict[str, object] = {}
        self._added: list[str] = []
        self._controls: tuple[Scenario, dict[str, Control]] | None = None

    @property
    def controls(self) -> dict[str, Control]:
        scenario = self.scenario
        if self._controls is None or self._controls[0] is not scenario:
            self._defaults = guide_of(scenario).values() | self._defaults
            self._controls = scenario, guide_of(scenario).controls(self._defaults)
        trials = read_trials(None, self.first_scenario, "exact")
        help = {
            "trials": "How many possible futures to run.",
            "method": "exact follows every person, leap suits large populations, and ode has no chance in it.",
            "show_ode": "Draw the deterministic solution over the band.",
            "seed": "The same seed gives the same luck.",
        }
        return self._controls[1] | {
            "trials": Control(
                "trials", "whole", "Trials", help["trials"], "run", self.trials, trials, slider=(1, 500, 1)
            ),
            "method": Control(
                "method", "choice", "Method", help["method"], "run", self.method, "exact", choices=METHODS
            ),
            "show_ode": Control(
                "show_ode", "flag", "Show the ODE", help["show_ode"], "run", self.show_ode, False
            ),
            "seed": Control("seed", "whole", "Seed", help["seed"], "run", self.seed, self.seed),
        }

    @property
    def headline(self) -> list[str]:
        """The controls that are always on show. Parameters added in the equation editor come first."""
        asked, controls = self.asked_controls, self.controls
        if asked is None:
            usual = guide_of(self.scenario).first_controls()
            asked = [name for name in usual if name not in RUN_CONTROLS][:_HEADLINE_CONTROLS]
        return [name for name in dict.fromkeys([*self._added, *asked]) if name in controls]

    @property
    def stories(self) -> Mapping[str, Story]:
        return guide_of(self.scenario).stories

    @property
    def preset(self) -> str | None:
        return next((name for name, story in self.stories.items() if self.scenario == story.make()), None)

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def charts(self, result: Result) -> list[Chart]:
        first = model_of(self.first_scenario).compartments
        added = tuple(name for name in result.model.compartments if name not in first)[:12]
        standard = guide_of(result.scenario).charts()
        charts = standard if self.asked_plots is None else [*self.asked_plots, added]
        unplotted = [
            (name,)
            for name in (self.observed(result) or Observed(())).expressions
            if not any(name in chart for chart in charts)
        ]
        shown = (
            tuple(text for text in chart if ensemble_of(result).can_show(text))
            for chart in [*charts, *unplotted[:4], self.own_chart]
        )
        return [chart for chart in dict.fromkeys(shown) if chart]

    def outcomes(self, result: Result) -> list[Outcome]:
        outcomes = headline_outcomes(result.scenario)
        if self.capacity is not None and (patients := in_hospital(spec_of(result.model))):
            outcomes.append(Outcome.exceeds(patients, self.capacity).named("chance over capacity"))
        return outcomes

    def observed(self, result: Result) -> Observed | None:
        try:
            data = self.reports if self.data is None else self.data
            return None if data is None else read_observed(data, result.scenario)
        except ModelError:  # it was checked on arrival, so the model has since lost its dates
            return None

    def drawing(self, result: Result, chart: Chart) -> Drawing:
        others = self.pinned | (
            {"ODE": self.ode} if self.ode and self.show_ode and result.method != "ode" else {}
        )
        return drawing_of(
            result, chart, self.look_for(result), others, self.observed(result), self.level_on(chart)
        )

    def level_on(self, chart: Chart) -> float | None:
        return self.capacity if chart == (in_hospital(spec_of(self.scenario)),) else None

    def look_for(self, result: Result) -> Look:
        return self.look if self.look.by in splits_of(result.scenario) else replace(self.look, by=None)

    @contextmanager
    def reporting(self, place: str) -> Iterator[None]:
        """A mistake is shown in its place, and changes nothing. Cautions are shown too, so they need not warn."""
        message = ""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ModelWarning)
                yield
        except ModelError as error:
            message = str(error)
        self.report(place, message)

    def report(self, place: str, message: str) -> None:
        if message or place in self.errors:
            others = {name: text for name, text in self.errors.items() if name != place}
            self.errors = others | ({place: message} if message else {})

    def set(self, name: str, value: object) -> None:
        with self.reporting("controls"):
            self.change(name, value)

    def change(self, name: str, value: object) -> None:
        """As `set`, but a mistake is raised."""
        if name not in RUN_CONTROLS:
            self.use(guide_of(self.scenario).adjusted(name, value), because=name)
            return
        self.configure(**{name: value})
        self.start()

    def configure(self, **options: object) -> None:
        """Check and set some of the RUN_CONTROLS."""
        readers: dict[str, Callable[[object], object]] = {
            "trials": lambda count: self.affordable(
                self.scenario, read_trials(count, self.scenario, "exact")
            ),
            "method": lambda method: choose(method, METHODS, "method"),
            "seed": read_seed,
        }
        self.param.update({name: readers.get(name, bool)(value) for name, value in options.items()})

    def set_from_text(self, name: str, text: str) -> None:
        with self.reporting("controls"):
            self.change(name, yml.number_in(text, self.controls[name].label) if text.strip() else None)

    def end_step(self) -> None:
        self._last_change = ""

    def affordable(self, scenario: Scenario, trials: int) -> int:
        spec = spec_of(scenario)
        limits.check_memory(
            2 * trials * cells_in_a_trial(spec, len(spec.nodes.group_names)),
            "This result",
            "Ask for fewer trials or days.",
        )
        return trials

    def use(self, scenario: Scenario, because: str = "") -> None:
        """A drag of one slider is one step to undo."""
        self.affordable(scenario, self.trials)
        self.report("link", "")
        if scenario != self.scenario:
            if not because or because != self._last_change:
                self._history = [*self._history[-_UNDO_STEPS:], self.scenario]
            self._last_change, self.scenario = because, scenario
            self.start()

    def undo(self) -> None:
        if self._history:
            self._last_change = ""
            self.param.update(scenario=self._history.pop(), new_names=None, errors={}, undone=self.undone + 1)
            self.start()

    def reset_all(self) -> None:
        with self.reporting("controls"):
            self.use(self.first_scenario)

    def use_preset(self, name: str) -> None:
        with self.reporting("controls"):
            self.use(self.stories[choose(name, self.stories, "preset")].make())

    def new_seed(self) -> None:
        self.set("seed", None)

    def set_look(self, **changes: Any) -> None:
        with self.reporting("look"):
            self.look = replace(self.look, **changes)

    def set_capacity(self, beds: float | None) -> None:
        with self.reporting("look"):
            self.capacity = None if beds is None else as_number(beds, "The capacity", low=0)

    def set_own_chart(self, text: str) -> None:
        with self.reporting("look"):
            chart = split_at_commas(text)
            for expression in chart:
                check_expression(self.scenario, expression)
            self.own_chart = chart

    def set_data(self, data: Data) -> None:
        if not read_observed(data, self.scenario).is_plain:
            self.param.update(data=None, reports=data)
            return
        calendar = spec_of(self.scenario).calendar
        times, columns, _ = read_plain_table(data, spec_of(self.scenario))
        has_dates, name = (
            calendar.start_date and not calendar.is_continuous,
            "time" if calendar.is_continuous else "day",
        )
        self.reports = None
        self.data = pd.DataFrame(
            ({"date": calendar.dates_of(times)} if has_dates else {name: tidied(times)}) | columns
        )

    def rename_data(self, column: str, expression: str) -> None:
        """Say what a column of the observed data counts."""
        with self.reporting("data"):
            check_expression(self.scenario, expression)
            assert isinstance(self.data, pd.DataFrame)
            if expression != column and expression in self.data:
                raise ModelError(f"Another column already counts {expression}.")
            self.data = self.data.rename(columns={column: expression})

    def pin(self, name: str = "") -> None:
        with self.reporting("controls"):
            if self.result is None or self.status:
                raise ModelError("Wait for the run to finish, then pin it.")
            name = as_label(
                name.strip()[:30] or next(f"Run {n}" for n in range(1, 9) if f"Run {n}" not in self.pinned),
                "name",
            )
            if len(self.pinned.keys() | {name}) > MOST_PINS:
                raise ModelError(f"{MOST_PINS} runs are pinned, which is the limit. Unpin one first.")
            self.pinned = self.pinned | {name: self.result}

    def unpin(self, name: str) -> None:
        self.pinned = {other: result for other, result in self.pinned.items() if other != name}

    def edit(self, transitions: str, rules: str) -> None:
        """Apply edited equations, unless they have new names: those are offered first."""
        self.new_names = None
        with self.reporting("equations"):
            new_names = find_new(self.scenario, transitions, rules)
            if new_names:
                self.new_names = new_names
            else:
                self.use(rebuilt(self.scenario, new_names))

    def accept(self, answers: Mapping[str, float]) -> None:
        """`answers` has a value for some of the new names, or for a compartment, whether it counts."""
        with self.reporting("equations"):
            if new_names := self.new_names:
                compartments = {
                    name: bool(answers.get(name, x)) for name, x in new_names.compartments.items()
                }
                values = {name: answers.get(name, x) for name, x in new_names.values.items()}
                scenario = rebuilt(
                    self.scenario, replace(new_names, compartments=compartments, values=values)
                )
                self._added = [*(name for name in values if name not in new_names.variables), *self._added]
                self.use(scenario)
                self.new_names = None

    def start(self) -> None:
        """Run what is now asked for, and give up on whatever was running."""
        is_first = self.method not in PREPARED
        self.status = (
            "Preparing the engine. The very first time takes about 15 seconds…" if is_first else "Running…"
        )
        trials = 1 if self.method == "ode" else self.trials
        self._work.start(partial(self._compute, self.scenario, self.seed, self.method, trials, self.show_ode))

    def _compute(
        self, scenario: Scenario, seed: int, method: str, trials: int, with_ode: bool, task: Task
    ) -> None:
        adds_ode = with_ode and method != "ode"
        try:
            for result in growing_results(scenario, seed, method, trials, task):
                done = result.trials == trials and not adds_ode
                progress = (
                    "Running…" if result.trials < DEFAULT_TRIALS else f"{result.trials} of {trials} trials…"
                )
                progress = progress if result.trials < trials or done else "Solving the ODE…"
                # Incidence takes a replay, which is better done here than on the thread that draws.
                ensemble_of(result).count(
                    tallies_for(spec_of(scenario), itertools.chain(*self.charts(result)))
                )
                self.param.update(
                    result=result, ode=None, status="" if done and not task.cancelled else progress
                )
                self.report("run", "")
            doubts = doubts_about(spec_of(scenario), method, ensemble_of(result).recording)
            self.report("run notes", "\n".join([*doubts, peak_doubt(self.outcomes(result), result)]).strip())
            for ode in growing_results(scenario, seed, "ode", 1, task) if adds_ode else ():
                self.param.update(ode=ode, status="Running…" if task.cancelled else "")
        except ModelError as error:
            if not task.cancelled:
                self.report("run notes", "")
                self.status = ""
                self.report("run", str(error))

    def redraw(self, *_: object) -> None:
        """For a view whose own part, such as the open tab, has changed."""
        self.param.trigger("status")

    def wait(self) -> None:
        self._work.wait()

    def close(self) -> None:
        self._work.start(None)

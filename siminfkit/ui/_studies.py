"""The state of an explorer's sweep and fit, which run in the background beside its plots."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
import param

from siminfkit.analysis import Sweep, sweep
from siminfkit.checks import ModelError, ModelWarning, as_number, as_whole
from siminfkit.inference import TIME_COLUMNS, Fit, fit
from siminfkit.model import guide_of
from siminfkit.results import ensemble_of
from siminfkit.ui._state import ExplorerState
from siminfkit.ui._worker import Cancelled, LatestWork, Task

MOST_STEPS = 25
# A study is expected to take longer than a run.
_PATIENCE = 4
# The page shows a fit's notes, and a filter cannot be set for one thread alone.
warnings.filterwarnings("ignore", category=ModelWarning, module="siminfkit.ui|concurrent.futures")


class Studies(param.Parameterized):  # type: ignore[misc]
    sweep: Sweep | None = param.Parameter()
    fit: Fit | None = param.Parameter()
    running: str = param.Parameter("")  # "sweep", "fit" or nothing
    percent: int = param.Parameter(0)

    def __init__(self, state: ExplorerState) -> None:
        super().__init__()
        self.state, self._work = state, LatestWork(state.seconds and _PATIENCE * state.seconds)

    def _start(self, kind: str, study: Callable[..., object], **options: object) -> None:
        def work(task: Task) -> None:
            def watch(done: float) -> None:
                task.check()
                self.percent = 5 * int(20 * done)

            try:
                setattr(self, kind, study(progress=watch, threads=task.threads, **options))
            except ModelError as error:
                self.state.report(kind, str(error))
            except Cancelled:
                return
            self.running = ""

        self.param.update(running=kind, percent=0)
        self._work.start(work)

    def start_sweep(self, ranges: dict[str, Sequence[float]], trials: int) -> None:
        """`ranges` has each setting's first value, last value and number of steps."""
        state = self.state
        with state.reporting("sweep"):
            settings = {}
            for name, (first, last, steps) in ranges.items():
                low, high = (as_number(end, f"Each end of the range of {name}") for end in (first, last))
                values = np.linspace(low, high, as_whole(steps, "The number of steps", 2, MOST_STEPS))
                settings[name] = list(
                    dict.fromkeys(
                        round(x) if guide_of(state.scenario).is_whole(name) else float(f"{x:.6g}")
                        for x in values
                    )
                )
            outcomes = state.result and state.outcomes(state.result)
            self._start(
                "sweep",
                sweep,
                scenario=state.scenario,
                settings=settings,
                outcomes=outcomes,
                trials=trials,
                seed=state.seed,
                method=state.method,
            )

    def start_fit(self, ranges: dict[str, Sequence[float]], how: str) -> None:
        """`how` is a loss for the ODE, or "abc"."""
        state = self.state
        with state.reporting("fit"):
            if state.data is None or state.result is None:
                raise ModelError("Upload some counts first.")
            unknown = [
                name
                for name in state.data
                if name not in TIME_COLUMNS and not ensemble_of(state.result).can_show(name)
            ]
            by_abc = {
                "method": "leap" if state.method == "leap" else "exact",
                "samples": 200,
                "simulations": 100_000,
            }
            options = by_abc if how == "abc" else {"loss": how, "samples": 60}
            self._start(
                "fit",
                fit,
                scenario=state.scenario,
                data=state.data.drop(columns=unknown),
                parameters=ranges,
                seed=state.seed,
                **options,
            )

    def cancel(self) -> None:
        self._work.start(None)
        self.running = ""

    def wait(self) -> None:
        self._work.wait()

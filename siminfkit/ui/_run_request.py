"""A run that the explorer asks for, and how far it has got."""

from dataclasses import dataclass

from siminfkit.analysis import cells_in_a_trial, read_trials
from siminfkit.checks import limits
from siminfkit.model import is_deterministic, method_for
from siminfkit.results import Result
from siminfkit.scenario import Scenario, spec_of


@dataclass(frozen=True)
class RunRequest:
    """All that fixes a run's trials."""

    scenario: Scenario
    seed: int
    trials: int
    method: str

    @property
    def trials_to_run(self) -> int:
        return 1 if is_deterministic(self.method) else self.trials


@dataclass(eq=False)
class RunState:
    """The worker writes only to the one that it was given, so work that is overtaken can spoil nothing."""

    status: str  # what it is doing, or empty once it has ended
    result: Result | None = None
    ode: Result | None = None
    failure: str = ""
    warnings: tuple[str, ...] = ()


def usual_request(scenario: Scenario) -> RunRequest:
    """How an explorer of this scenario starts."""
    return RunRequest(
        scenario, seed=1, trials=read_trials(None, scenario), method=method_for(spec_of(scenario))
    )


def request_of(result: Result) -> RunRequest:
    return RunRequest(result.scenario, result.seed, result.trials, result.method)


def check_memory_for(scenario: Scenario, trials: int) -> None:
    spec = spec_of(scenario)
    cells = cells_in_a_trial(spec, len(spec.nodes.group_names))
    copies = 2  # the batches, and the whole that is joined from them
    limits.check_memory(copies * trials * cells, "This result", "Ask for fewer trials or days.")

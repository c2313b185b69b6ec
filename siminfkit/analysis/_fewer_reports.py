"""Taking out the reports that the kit added for its own use, so that new() is still since the model's last one."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Ints
from siminfkit.model import Recording, Tally
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import Scenario, guide_of, model_of, ready_for, spec_of


def not_reporting(scenario: Scenario, times: ArrayLike) -> Scenario:
    calendar = spec_of(scenario).calendar
    is_dropped = np.isin(calendar.report_at(calendar.reports), calendar.report_at(times))
    if not is_dropped.any():
        return scenario
    return guide_of(scenario).reporting(np.array(calendar.reports)[~is_dropped].tolist())


def reported_only_at(result: Result, times: ArrayLike) -> Result:
    """The same trials, with those of their reports that are at these times, and the last."""
    spec = spec_of(result.model)
    calendar = spec.calendar
    is_wanted = np.isin(
        calendar.report_at(calendar.reports), calendar.report_at(np.append(times, calendar.last))
    )
    if is_wanted.all():
        return result
    ensemble = ensemble_of(result)
    scenario = not_reporting(result.scenario, np.array(calendar.reports)[~is_wanted])
    if len(spec_of(scenario).system.transitions) != len(spec.system.transitions):
        # The trials' own values turn a term of the equations round.
        scenario = ready_for(model_of(scenario), ensemble.recording.draws)
    moments = calendar.report_at(spec_of(scenario).calendar.moments)

    def cut(whole: Recording) -> Recording:
        part = whole.at_moments(moments)
        return replace(
            whole,
            groups=part.groups,
            nodes=part.nodes,
            variables=part.variables,
            tallies=part.tallies,
            node_tallies=part.node_tallies,
        )

    def replay(trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        return cut(ensemble.replay(trials, keep_nodes, tallies))

    return Result(scenario, model_of(scenario), result.seed, result.method, cut(ensemble.recording), replay)

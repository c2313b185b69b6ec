"""What tau-leaping keeps in memory, and the limits that it works within."""

from typing import NamedTuple

from siminfkit.checks import Floats
from siminfkit.engine.compile import inlined
from siminfkit.engine.solvers._trial_state import TrialState, row_of

FEWEST_FIRINGS = 10.0  # that are worth a leap. Fewer are simulated exactly.
FEW_FIRINGS = 3.0  # a change in a rate that is worth only so many does not shorten a step
SMALL_COMPARTMENT = 25.0  # people
ONE_BY_ONE = -1.0  # marks a transition that is not fired in bulk

# The next four are a hair off round numbers. Whole people times round shares make exact ties, such as 13 against
# 10 and 30% more, and then the last bit of cos(), which differs among systems, would decide the path.
# No compartment is expected to lose, or to grow by, more than this share in one step.
_LARGEST_CHANGE = 0.09999731
_LARGEST_CHANGE_IF_EXACT = 0.02999917
_LARGEST_RATE_CHANGE = 0.29999371
# Other nodes only hear of a recovery when the step ends. While cases are few that would lend them time to infect, so a
# step may then change their number by only this share for each of them.
_CHANGE_FOR_EACH_CASE = 0.00999953
# So is each mean number of firings, as the samplers change their method at a mean of just 10.
_OFF_ROUND = 1 + 2.0**-40


class LeapMemory(NamedTuple):
    before: Floats  # the counts at the start of the step, with a row a node
    drift: Floats  # their expected change in a unit of time
    outflow: Floats  # the losses among that
    rates: Floats  # at the start of the step, and then their sum
    mean_firings: Floats  # of each transition in this step, or ONE_BY_ONE
    is_exact: bool  # never fire in bulk: only borrow the short steps, to keep coupled nodes in touch
    largest_change: float
    largest_rate_change: float = _LARGEST_RATE_CHANGE
    change_for_each_case: float = _CHANGE_FOR_EACH_CASE
    small: float = SMALL_COMPARTMENT  # a compartment with fewer people changes one firing at a time
    renews_clocks: bool = True
    off_round: float = _OFF_ROUND


def largest_change(is_exact: bool) -> float:
    return _LARGEST_CHANGE_IF_EXACT if is_exact else _LARGEST_CHANGE


@inlined
def move_along_drift(state: TrialState, memory: LeapMemory, node: int, time: float) -> None:
    """Sets a node's counts to what they are expected to be so long into the step. At 0, this puts them back."""
    row = row_of(state.local, node)
    before = row_of(memory.before, node)
    drift = row_of(memory.drift, node)
    for compartment in range(memory.before.shape[1]):
        row[compartment] = max(0.0, before[compartment] + time * drift[compartment])

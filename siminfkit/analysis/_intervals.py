"""Monte Carlo error: intervals for means, for chances, and for paired changes in either."""

import math
from statistics import NormalDist

import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.results import band

# A few trials may all show the same change by chance.
ENOUGH_TO_AGREE = 30
# A margin of 0.7 times the difference would show it about four times in five: 1.96 / (1.96 + 0.84).
_MARGIN_THAT_SHOWS = 0.7
# So many halvings of [-1, 1] leave about the precision of a float.
_BISECTIONS = 50


def student_quantile(count: int, interval: float) -> float:
    from scipy import special

    return float(special.stdtrit(count - 1, (1 + interval) / 2))


def margin_of_mean(values: Floats, interval: float) -> float:
    """Half the width of Student's interval for the mean: the Monte Carlo error, not the spread."""
    if len(values) < 2:
        return math.nan
    return float(student_quantile(len(values), interval) * values.std(ddof=1) / math.sqrt(len(values)))


def _margin_between_batches(values: Floats, batches: Ints, interval: float) -> float:
    """For values that share an error within a batch. Only the batches' means are independent."""
    _, batch_of = np.unique(batches, return_inverse=True)
    sizes = np.bincount(batch_of)
    # A batch's departure from the mean counts by its size.
    departures = np.bincount(batch_of, values - values.mean()) / sizes.mean()
    return margin_of_mean(departures, interval)


def _normal_quantile(interval: float) -> float:
    return NormalDist().inv_cdf(min((1 + interval) / 2, 1 - 1e-15))


def margin_of_chance(values: Floats, interval: float) -> float:
    """The longer arm of Wilson's (1927) score interval, which is not 0 merely because all trials agreed."""
    if len(values) < 2:
        return math.nan
    share = float(values.mean())
    pull = _normal_quantile(interval) ** 2 / len(values)
    # The interval is not centred on the share, but pulled towards a half.
    shift = abs(pull * (0.5 - share))
    half_width = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (shift + half_width) / (1 + pull)


def paired_chances_interval(gained: int, lost: int, count: int, interval: float) -> tuple[float, float]:
    """Tango's (1998) score interval, from the pairs that went from no to yes, and from yes to no.

    It holds every change in the chance that a score test would not reject. Its edges are found by bisection.
    """
    critical_value = _normal_quantile(interval) ** 2

    def is_plausible(change: float) -> bool:
        # The likeliest chance of a loss, given this change, is the root of a quadratic.
        linear_term = (2 * count - gained + lost) * change - gained - lost
        discriminant = linear_term**2 + 8 * count * lost * change * (1 - change)
        chance_of_loss = (math.sqrt(max(discriminant, 0)) - linear_term) / (4 * count)
        variance_of_a_pair = 2 * chance_of_loss + change * (1 - change)
        return (gained - lost - count * change) ** 2 <= critical_value * count * variance_of_a_pair

    def edge(outside: float) -> float:
        inside = (gained - lost) / count
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if is_plausible(middle):
                inside = middle
            else:
                outside = middle
        return inside

    return edge(-1), edge(1)


def paired_change(
    before: Floats,
    after: Floats,
    interval: float = 0.95,
    deterministic: bool = False,
    batches: Ints | None = None,
) -> dict[str, float]:
    """The mean change from each trial to its twin, with its interval, and whether it stands out from chance.

    A `deterministic` change, such as that of the ODE's one trial, has no Monte Carlo error. Trials with the same
    number in `batches` share some of theirs, as the paths from one filter do.
    """
    count = min(len(before), len(after))
    before = before[:count]
    after = after[:count]
    changes = after - before
    is_known = np.isfinite(changes)
    is_yes_or_no = False
    if is_known.any():
        changes = changes[is_known]
        is_yes_or_no = bool(np.isin([before[is_known], after[is_known]], (0, 1)).all())
    difference = float(changes.mean())

    if is_yes_or_no and not deterministic:
        gained = int((changes > 0).sum())
        lost = int((changes < 0).sum())
        lower, upper = paired_chances_interval(gained, lost, len(changes), interval)
    else:
        half_width = 0.0 if deterministic else margin_of_mean(changes, interval)
        lower = difference - half_width
        upper = difference + half_width
    if batches is not None and not deterministic and is_known.any():
        half_width = _margin_between_batches(changes, batches[is_known], interval)
        if is_yes_or_no:  # a few batches may all agree by chance
            half_width = max(half_width, difference - lower, upper - difference)
        lower = max(difference - half_width, -1) if is_yes_or_no else difference - half_width
        upper = min(difference + half_width, 1) if is_yes_or_no else difference + half_width

    # Only the arm that points towards 0 decides whether the change is clear.
    margin = difference - lower if difference > 0 else upper - difference
    if deterministic:
        is_clear = True
    elif margin:
        is_clear = abs(difference) > margin
    else:
        is_clear = len(changes) >= ENOUGH_TO_AGREE

    trials_needed = math.nan
    if difference and margin and not is_clear:  # a margin shrinks as the root of the number of trials
        trials_needed = len(changes) * (margin / (_MARGIN_THAT_SHOWS * difference)) ** 2
    spread_lower, _, spread_upper = band(changes, interval)
    return {
        "difference": difference,
        "lower": lower,
        "upper": upper,
        "spread_lower": float(spread_lower),
        "spread_upper": float(spread_upper),
        "clear": is_clear,
        "trials_needed": np.ceil(trials_needed),
    }

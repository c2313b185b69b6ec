"""Monte Carlo error: intervals for means, for chances, and for paired changes in either."""

import math
from statistics import NormalDist

import numpy as np

from siminfkit.checks import Floats
from siminfkit.results import band

# A few trials may all show the same change by chance.
ENOUGH_TO_AGREE = 30


def student_quantile(count: int, interval: float) -> float:
    from scipy import special

    return float(special.stdtrit(count - 1, (1 + interval) / 2))


def margin_of_mean(values: Floats, interval: float) -> float:
    """Half the width of Student's interval for the mean: the Monte Carlo error, not the spread."""
    if len(values) < 2:
        return math.nan
    return float(student_quantile(len(values), interval) * values.std(ddof=1) / math.sqrt(len(values)))


def _normal_quantile(interval: float) -> float:
    return NormalDist().inv_cdf(min((1 + interval) / 2, 1 - 1e-15))


def margin_of_chance(values: Floats, interval: float) -> float:
    """The longer arm of Wilson's interval, which is not 0 merely because all trials agreed."""
    if len(values) < 2:
        return math.nan
    share = float(values.mean())
    extra = _normal_quantile(interval) ** 2 / len(values)
    half = math.sqrt(extra * share * (1 - share) + extra**2 / 4)
    return (abs(extra * (0.5 - share)) + half) / (1 + extra)


def paired_chances_interval(gained: int, lost: int, count: int, interval: float) -> tuple[float, float]:
    """Tango's (1998) score interval, from the pairs that went from no to yes, and from yes to no."""
    limit = _normal_quantile(interval) ** 2

    def is_plausible(change: float) -> bool:
        middle = (2 * count - gained + lost) * change - gained - lost
        losing = (math.sqrt(max(middle**2 + 8 * count * lost * change * (1 - change), 0)) - middle) / (
            4 * count
        )
        return (gained - lost - count * change) ** 2 <= limit * count * (2 * losing + change * (1 - change))

    def edge(outside: float) -> float:
        inside = (gained - lost) / count
        for _ in range(50):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_plausible(middle) else (inside, middle)
        return inside

    return edge(-1), edge(1)


def paired_change(
    before: Floats, after: Floats, interval: float = 0.95, exact: bool = False
) -> dict[str, float]:
    """Trial by trial. `exact` is for the ODE, whose one trial has no error."""
    count = min(len(before), len(after))
    changes = after[:count] - before[:count]
    is_known = np.isfinite(changes)
    changes = changes[is_known] if is_known.any() else changes
    difference = float(changes.mean())
    is_yes_or_no = (
        is_known.any() and np.isin([before[:count][is_known], after[:count][is_known]], (0, 1)).all()
    )
    if is_yes_or_no and not exact:
        lower, upper = paired_chances_interval(
            int((changes > 0).sum()), int((changes < 0).sum()), len(changes), interval
        )
    else:
        half = 0.0 if exact else margin_of_mean(changes, interval)
        lower = difference - half
        upper = difference + half
    margin = difference - lower if difference > 0 else upper - difference
    spread_lower, _, spread_upper = band(changes, interval)
    is_clear = exact or (abs(difference) > margin if margin else len(changes) >= ENOUGH_TO_AGREE)
    # A margin 0.7 times the difference would show it about four times in five.
    needed = (
        len(changes) * (margin / (0.7 * difference)) ** 2
        if difference and margin and not is_clear
        else math.nan
    )
    return {
        "difference": difference,
        "lower": lower,
        "upper": upper,
        "spread_lower": float(spread_lower),
        "spread_upper": float(spread_upper),
        "clear": is_clear,
        "trials_needed": np.ceil(needed),
    }

"""What goes on a plot over time, as plain arrays that any library could draw."""

import datetime
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import DAYS, Floats, as_number, as_whole, choose, limits
from siminfkit.model import Calendar, Spec
from siminfkit.results import Result, typical_trial

STYLES = ("band", "trials", "typical", "trial")
MILLISECONDS_A_DAY = 86_400_000
_FIRST_DAY_OF_1970 = datetime.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Look:
    """How results are drawn. The fields are options of `sk.plot`."""

    style: str = "band"
    interval: float = 0.95
    percentile: float = 50
    rolling: int = 1
    by: str | None = None
    log: bool = False
    trial: int = 1

    def __post_init__(self) -> None:
        choose(self.style, STYLES, "style")
        as_number(self.interval, "interval", 0, 1)
        as_number(self.percentile, "percentile", 0, 100)
        as_whole(self.rolling, "rolling", 1, DAYS)
        as_whole(self.trial, "trial", 1, limits.TRIALS)

    def trial_of(self, result: Result) -> int | None:
        """The one that is drawn alone, if any is."""
        if self.style == "typical":
            return typical_trial(result)
        if self.style == "trial":
            return min(self.trial, result.trials)
        return None


@dataclass(frozen=True)
class Curve:
    """A line, with the lower and upper edges of its band if it has one."""

    label: str
    colour: str
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None
    dash: str = "solid"
    width: float = 2
    alpha: float = 1
    run_name: str = ""  # if it is of another run than the one on show


@dataclass
class Drawing:
    curves: list[Curve] = field(default_factory=list)
    faint: list[Curve] = field(default_factory=list)  # single trials
    ghosts: list[Curve] = field(default_factory=list)  # the run before the last change
    points: list[Curve] = field(default_factory=list)  # observations
    has_named_points: bool = False  # or else the legend calls them all "observed"
    levels: list[tuple[float, str]] = field(default_factory=list)  # lines across
    moments: list[tuple[float, str]] = field(default_factory=list)  # lines down
    shading: list[tuple[float, float, float]] = field(default_factory=list)  # from, to and strength
    shades: list[tuple[float, str]] = field(default_factory=list)  # what the strengths mean


def positions(spec: Spec, times: ArrayLike) -> Floats:
    return positions_on(spec.calendar, times)


def positions_on(calendar: Calendar, times: ArrayLike) -> Floats:
    """Times as Bokeh's x: milliseconds since 1970 if the model has dates."""
    if calendar.start_date is None:
        return np.asarray(times, dtype=float)
    days_since_1970 = calendar.in_days(times) + (calendar.origin - _FIRST_DAY_OF_1970)
    return days_since_1970 * MILLISECONDS_A_DAY

"""The exercises of lesson 4, "A county"."""

import math
from functools import cache

import pandas as pd

from siminfkit.analysis import r0, run
from siminfkit.county import County
from siminfkit.lessons._judges import Exercise, near
from siminfkit.lessons.exercises._county_runs import county_ode, county_outcomes, median_infected


def _more_tracing(answer: object) -> str | None:
    return median_infected(answer, "Set Cases traced in time to 50%", leeway=1, traced_share=0.5)


def _hospital_share(answer: object) -> str | None:
    no_spread = dict.fromkeys(["r0_early", "r0_undetected", "r0_isolated"], 0)
    share = county_ode(start_exposed=1000, hospital_days=math.inf, **no_spread)["H"].iloc[-1] / 1000
    hint = "There are two roads to H. Multiply the shares along each road, then add the two."
    return near(answer, share, 0.0011, hint)


@cache
def _usual_band() -> pd.DataFrame:
    return run(County(), seed=1, progress=False).summary("active")


def _median_peak(answer: object) -> str | None:
    peaks = county_outcomes(County(), trials=100, seed=1)["peak infected"]
    traps = (
        (_usual_band()["median"].max(), "That is the peak of the median line. Take each trial's peak first."),
        (_usual_band()["upper"].max(), "That is the top of the band."),
        (peaks.mean(), "That is the mean of the peaks. The median is the middle one."),
    )
    return near(
        answer, peaks.median(), 4, "Look at the columns of result.outcomes(), and use .median().", *traps
    )


def _enough_tracing(answer: object) -> str | None:
    none = r0(County(traced_share=0), at={"phi": 1})
    every = r0(County(traced_share=1), at={"phi": 1})
    hint = 'Try sk.r0(county.replace(traced_share=...), at={"phi": 1}), and close in on 1.'
    return near(answer, (none - 1) / (none - every), 0.05, hint)  # R0 falls along a straight line


LESSON_04 = {
    "4a": Exercise(_hospital_share, "About 1 case in 25."),
    "4b": Exercise(_more_tracing, "Half of all cases then infect hardly anyone."),
    "4c": Exercise(_median_peak, "That is far above the top of the median line."),
    "4d": Exercise(
        _enough_tracing, "That is five times what this county manages, which is why it restricts."
    ),
}

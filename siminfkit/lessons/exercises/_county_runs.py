"""What the lessons about the county share: its runs, which are kept, and two judges."""

from functools import lru_cache

import pandas as pd

from siminfkit.analysis import run
from siminfkit.checks import ModelError
from siminfkit.county import County
from siminfkit.lessons._judges import as_kind, middle, near

NO_EPIDEMIC = {"nodes": 1, "first_cases": 0, "import_rate": 0}


@lru_cache(maxsize=32)
def county_outcomes(county: County, trials: int = 600, seed: int = 11) -> pd.DataFrame:
    """By default with another seed than the lessons', so that a check is a second opinion."""
    return run(county, trials=trials, seed=seed, progress=False).outcomes()


def _on_the_page(**settings: object) -> pd.Series:
    """The total infected in the trials that a lesson shows."""
    return county_outcomes(County(**settings), trials=100, seed=1)["total infected"]


def changing_only(answer: object, *allowed: str) -> County:
    county = as_kind(answer, County, "Write sk.County(...), with your settings in the brackets.")
    others = [name for name in county.changes() if name not in allowed]
    if others:
        raise ModelError(f"Leave {others[0]} as it is. You may change {', '.join(allowed)}.")
    return county


def total_infected(**settings: object) -> pd.Series:
    return county_outcomes(County(**settings))["total infected"]


def county_ode(**settings: object) -> pd.DataFrame:
    """The ODE of a county with one node, and no cases but those that the settings put there."""
    return run(County(**NO_EPIDEMIC | settings), method="ode", progress=False).totals()


def median_infected(answer: object, how: str, leeway: float, **settings: object) -> str | None:
    """Judges the median of total infected. `leeway` scales the margin that is allowed for chance."""
    traps = (
        (_on_the_page().median(), "That is the default county's figure."),
        (_on_the_page(tighten_delay=0).median(), "That is the figure with no delay before restricting."),
        (_on_the_page(tighten_delay=0).mean(), "That is the mean with no delay before restricting."),
    )
    hint = f"{how}, and read the large figure under Total infected."
    shown = _on_the_page(**settings).median()
    if near(answer, shown, 0.015 * shown, hint) is None:
        return None
    median, margin = middle(total_infected(**settings))  # for those who have other random numbers
    return near(answer, median, leeway * margin, hint, *traps)

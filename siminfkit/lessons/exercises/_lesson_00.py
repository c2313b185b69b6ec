"""The exercises of lesson 0, "Start here"."""

from siminfkit.analysis import margin_of_mean, r0
from siminfkit.county import County
from siminfkit.lessons._judges import Exercise, near
from siminfkit.lessons.exercises._county_runs import changing_only, county_outcomes, median_infected


def _slowing(answer: object) -> str | None:
    county = County(r0_isolated=0)
    fraction = r0(county, at={"phi": 4}) / r0(county, at={"phi": 1})
    return near(answer, fraction, 0.001, "The rate of infection is divided by phi.")


def _more_care(answer: object) -> str | None:
    how = "Run the explorer's cell again, drag the slider to 1.5"
    return median_infected(answer, how, leeway=0.25, r_distancing=1.5)


def _better_on_both(answer: object) -> str | None:
    county = changing_only(answer, "tighten_delay", "r_distancing")
    changes = county_outcomes(county) - county_outcomes(County())
    for outcome in ("total infected", "days under restriction"):
        change = changes[outcome]
        if change.mean() + margin_of_mean(change.to_numpy(), 0.999) >= 0:
            return f"That changes {outcome} by {change.mean():+,.0f} on average. It must clearly fall."
    return None


def _smaller_county(answer: object) -> str | None:
    is_right = isinstance(answer, County) and answer == County(population=20_000)
    return None if is_right else "Write sk.County(population=...), with no comma in the number."


LESSON_00 = {
    "0a": Exercise(_slowing, "Higher phi, slower spread."),
    "0b": Exercise(_more_care, "Everyday care does a lot."),
    "0c": Exercise(_smaller_county, "Every setting can be given in this way."),
    "0d": Exercise(_better_on_both, "Some changes trade one cost for the other. This one cuts both."),
}

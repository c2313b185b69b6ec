"""How often a fit's projected bands hold the truth, over outbreaks whose parameters the fit is not told."""

import warnings

import numpy as np
from measuring import Figure

import siminfkit as sk

OUTBREAKS = 200
TODAY = 24
AHEAD = 14
DAYS_IN_A_REPORT = 2
SHARE = 0.5
SIZE = 20
RANGES = {"beta": (0.2, 0.45), "gamma": (0.08, 0.2)}
TOWN = sk.SIR({"S": 2980, "I": 20, "R": 0}, tspan=range(1, TODAY + AHEAD + 1), beta=0.3, gamma=0.15)
FITS = {
    "PMCMC": {"method": "exact", "algorithm": "pmcmc", "samples": 100},
    "the ODE's fit": {},
}


def _outbreak(number):
    """Its reports until today, and its counts two weeks later."""
    rng = np.random.default_rng(number)
    values = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
    result = sk.run(TOWN.replace(**values), trials=1, seed=number, progress=False)
    cases = result.summary("new(I)")["mean"].to_numpy()
    means = SHARE * cases[:TODAY].reshape(-1, DAYS_IN_A_REPORT).sum(axis=1)
    table = {
        "day": range(DAYS_IN_A_REPORT, TODAY + 1, DAYS_IN_A_REPORT),
        "cases": rng.negative_binomial(SIZE, SIZE / (SIZE + means)),
    }
    return sk.Reports(table, "new(I)", share=SHARE, size=SIZE), result.totals().iloc[-1]


def _bands_hold(number, options):
    """By band, 95% and 50%: whether it holds the number who are ill two weeks on."""
    data, truth = _outbreak(number)
    fit = sk.fit(TOWN, data, RANGES, seed=OUTBREAKS + number, progress=False, **options)
    result = fit.project({}, ahead=AHEAD, trials=200, progress=False).results["no change"]
    bands = [result.summary("I", interval=interval).iloc[-1] for interval in (0.95, 0.5)]
    return [band["lower"] <= truth["I"] <= band["upper"] for band in bands]


def projections():
    warnings.simplefilter("ignore", sk.ModelWarning)
    for name, options in FITS.items():
        wide, narrow = 100 * np.mean([_bands_hold(number, options) for number in range(OUTBREAKS)], axis=0)
        yield Figure(f"{name}: 95% bands that hold the truth two weeks ahead", wide, "%", 98, 92)
        yield Figure("its 50% bands", narrow, "%", 57, 43)

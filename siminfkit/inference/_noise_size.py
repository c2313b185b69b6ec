"""The size of a noise that was given none: guessed from the reports, or kept from a fit."""

import math
import re

import numpy as np

from siminfkit.checks import Floats

# The negative binomial's k where the reports are too few to tell: large counts then scatter by about 30%.
_USUAL_SIZE = 10.0
_ENOUGH_TO_GUESS_A_SIZE = 6
# A normal's sd is so many times its median absolute deviation.
_SDS_IN_A_MAD = 1.4826
# A bend, a - 2b + c, has 1 + 4 + 1 times the variance of one value.
_VARIANCES_IN_A_BEND = 6
_OPERATORS = {"+": "plus", "-": "minus", "*": "times", "/": "over"}


def roughness(values: Floats) -> float:
    """The sd of noise that would leave each value as far from the line between its neighbours."""
    bends = np.diff(values, 2)
    bends = bends[np.isfinite(bends)]
    if not len(bends):
        return 0.0
    return float(_SDS_IN_A_MAD * np.median(np.abs(bends)) / math.sqrt(_VARIANCES_IN_A_BEND))


def guess_size(noise: str, counts: Floats) -> float:
    """From the scatter between neighbouring reports: the normal's sd, or the negative binomial's k."""
    if noise == "normal":
        # An sd of 0 would rule out every trial, so counts with no scatter get a little.
        return roughness(counts) or float(np.nanstd(counts)) / 10 or 1.0
    means = (counts[2:] + counts[1:-1] + counts[:-2]) / 3
    has_cases = means >= 1
    means = means[has_cases]
    if len(means) < _ENOUGH_TO_GUESS_A_SIZE:
        return _USUAL_SIZE
    variances = np.diff(counts, 2)[has_cases] ** 2 / _VARIANCES_IN_A_BEND
    # The variance is mean + mean²/k, so each gives an estimate of 1/k. Those from small counts say little.
    inverse_sizes = (variances - means) / means**2
    weights = (means / (means + _USUAL_SIZE)) ** 2
    inverse_size = np.clip(np.average(inverse_sizes, weights=weights), 0.01, 1)
    return float(f"{1 / inverse_size:.2g}")


def name_for_size(noise: str, expression: str, taken: list[str]) -> str:
    """The parameter in which a fit keeps the size that it estimated, such as size_of_new_I."""
    words = [_OPERATORS.get(word, word) for word in re.findall(r"\w+|[-+*/]", expression)]
    name = "_".join(["sd" if noise == "normal" else "size", "of", *words])
    while name in taken:  # two sources may count the same thing
        name += "_again"
    return name

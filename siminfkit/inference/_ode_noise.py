"""The noise round the ODE's curve: each series' own, with any size that was not given estimated along the way."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from siminfkit.checks import Bools, Floats, Ints, Message, ModelError, Option
from siminfkit.inference._noise import NOISES_WITH_A_SIZE, Expected, log_chance, log_chance_of_at_most
from siminfkit.inference._noise_size import guess_size
from siminfkit.inference._observed import Series
from siminfkit.inference._periods import Periods
from siminfkit.inference._target import Target

_NOISE_OF_LOSS = {"least_squares": "normal", "poisson": "poisson", "negative_binomial": "negative_binomial"}
LOSSES = tuple(_NOISE_OF_LOSS)
_SMALLEST_SIZE = math.exp(-5)
_NO_OVERDISPERSION = 1e6  # a negative binomial of this size is as good as Poisson
# Of the largest count. The ODE is solved no better than this, and an sd of 0 could not be divided by.
_SMALLEST_SD = 1e-9


def _noise_under(loss: str | None, series: Series) -> str:
    """No curve passes through every point, so a series that has no noise is fitted by least squares."""
    if loss is not None:
        return _NOISE_OF_LOSS[loss]
    is_all_seen = series.reporting is not None and series.reporting.share == 1
    if series.noise == "none" or (series.noise == "binomial" and is_all_seen):
        return "normal"
    return series.noise


def _check_can_be_fitted(series: Series, noise: str, names: list[str]) -> None:
    if series.size in names:
        raise ModelError(
            "The ODE estimates the size of the noise by itself.",
            mend=Message(f"Leave '{series.size}' out, and ", Option("size"), " too."),
        )
    if noise != "normal" and (series.periods.counts < 0).any():
        raise ModelError(
            f"The reports of {series.expression} have negative values, which the {noise} loss cannot take.",
            mend="Leave loss out.",
        )


def _best_size(periods: Periods, expected: Expected) -> float:
    """The negative binomial's, by maximum likelihood."""
    means = np.maximum(expected.mean, 1e-9)

    def cost(log_size: float | Floats) -> float:
        tried = Expected(means, np.ones((1, 1)), np.full((1, 1), np.exp(log_size)))
        counted = log_chance("negative_binomial", periods.counts, tried)
        suppressed = log_chance_of_at_most("negative_binomial", periods.ceilings, tried)
        return -float(np.nansum(counted) + np.nansum(suppressed))

    bounds = (math.log(_SMALLEST_SIZE), math.log(_NO_OVERDISPERSION))
    return float(np.exp(optimize.minimize_scalar(cost, bounds=bounds, method="bounded").x))


def _residuals_of(series: Series, expected: Expected, dispersion: Floats) -> Floats:
    """By point, for the rows that say anything."""
    periods = series.periods
    is_suppressed = np.isfinite(periods.ceilings)
    counts = np.where(is_suppressed, periods.ceilings, periods.counts)
    residuals = series.law.residuals(counts, expected) / np.sqrt(dispersion)
    if is_suppressed.any():
        log_chances = log_chance_of_at_most(series.noise, periods.ceilings, expected)
        # Far above its ceiling the chance rounds to 0, and there the ceiling itself is as good as the count.
        can_be_used = is_suppressed & np.isfinite(log_chances)
        residuals = np.where(can_be_used, np.sqrt(2 * np.abs(log_chances)), residuals)
    return residuals[:, periods.is_informative]


@dataclass(frozen=True)
class OdeNoise:
    """It is held still while the search runs, and estimated again between searches."""

    target: Target  # whose series have the noises and sizes as they stand
    estimated: list[list[int]]  # for each size that is, the series that share it
    dispersions: list[Floats]

    @classmethod
    def at_first(cls, target: Target, loss: str | None) -> "OdeNoise":
        noises: list[tuple[str, float | str]] = []
        estimated = []
        alike: list[int] = []  # plain least squares takes all columns to have one sd
        for index, series in enumerate(target.series):
            noise = _noise_under(loss, series)
            _check_can_be_fitted(series, noise, target.names)
            is_own_noise = noise == series.noise
            if noise not in NOISES_WITH_A_SIZE or (is_own_noise and not series.size_name):
                noises.append((noise, series.size))
            elif noise == "normal" and not is_own_noise and (loss or series.reporting is None):
                noises.append((noise, guess_size(noise, target.counts)))
                alike.append(index)
            else:
                noises.append((noise, guess_size(noise, series.periods.counts)))
                estimated.append([index])
        if alike:
            estimated.append(alike)
        return cls(target.assuming(noises), estimated, [np.ones((1, 1))] * len(noises))

    @property
    def is_all_given(self) -> bool:
        return not self.estimated and all(series.noise != "binomial" for series in self.target.series)

    @property
    def series_of(self) -> Ints:
        """Whose each residual is."""
        target = self.target
        return np.asarray(target.series_of[target.is_known | np.isfinite(target.ceilings)])

    @property
    def is_counted(self) -> Bools:
        """Whether each residual is of a count that was not suppressed."""
        target = self.target
        return np.asarray(target.is_known[target.is_known | np.isfinite(target.ceilings)])

    def residuals(self, expectations: list[Expected]) -> Floats:
        each = zip(self.target.series, expectations, self.dispersions, strict=True)
        return np.hstack([_residuals_of(*parts) for parts in each])

    def _rows_of_sds(self) -> dict[tuple[int, ...], Bools]:
        """For each sd that is estimated: its series, and which residuals are theirs."""
        normal = [group for group in self.estimated if self.target.series[group[0]].noise == "normal"]
        return {tuple(group): np.isin(self.series_of, group) & self.is_counted for group in normal}

    def estimated_from(self, expectations: list[Expected], leverages: Floats) -> "OdeNoise":
        """Round one curve. A residual's leverage is how much of it the fit has taken up."""
        series = self.target.series
        sizes = [each.size for each in series]
        residuals = self.residuals(expectations)[0]
        for index, *_ in self.estimated:
            if series[index].noise == "negative_binomial":
                sizes[index] = _best_size(series[index].periods, expectations[index])
        for group, rows in self._rows_of_sds().items():
            freedom = np.sum(1 - leverages[rows])
            if freedom < 0.5:  # the fit can pass through them all, so the guess must do
                continue
            sd = expectations[group[0]].size.item() * math.sqrt(np.square(residuals[rows]).sum() / freedom)
            largest = np.abs(self.target.counts[np.isin(self.series_of[self.is_counted], group)]).max()
            for index in group:
                sizes[index] = max(sd, _SMALLEST_SD * float(largest or 1))
        target = self.target.assuming([(each.noise, size) for each, size in zip(series, sizes, strict=True)])
        pairs = zip(series, expectations, strict=True)
        return replace(self, target=target, dispersions=[each.law.dispersion(found) for each, found in pairs])

    def freedom(self, leverages: Floats) -> float:
        """Of Student's t, for the doubt about the sds that were estimated (Satterthwaite 1946). It may be endless."""
        doubt = 0.0
        for rows in self._rows_of_sds().values():
            say = leverages[rows].sum() / max(leverages.sum(), 1e-300)
            doubt += say**2 / max(np.sum(1 - leverages[rows]), 1)
        return 1 / doubt if doubt else math.inf

    def sizes_to_keep(self) -> dict[str, float]:
        """The estimates for reports that were given no size, and were fitted with their own noise."""
        kept = {}
        for series in self.target.series:
            if series.size_name and series.reporting and series.noise == series.reporting.noise:
                kept[series.size_name] = float(series.size)
        return kept

    def notes(self) -> list[str]:
        notes = []
        for index, *_ in self.estimated:
            series = self.target.series[index]
            is_kept = series.size_name in self.sizes_to_keep()
            kept = f" The scenario keeps it as {series.size_name}." if is_kept else ""
            if series.noise == "negative_binomial":
                notes.append(
                    f"The negative binomial's size is {series.size:.3g} for {series.expression}: "
                    f"the variance is mean + mean²/size.{kept}"
                )
            elif is_kept:
                notes.append(f"The noise in {series.expression} has an sd of {series.size:.3g}.{kept}")
        return notes

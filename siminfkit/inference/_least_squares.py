"""Fitting the ODE, by least squares or by maximum likelihood.

Candidates spread over the ranges are tried first, and SciPy's trust-region search refines the best few. Near the
best fit the likelihood is about normal (Laplace's approximation), and the intervals come from draws of that normal.
"""

import math

import numpy as np
from scipy import optimize, stats

from siminfkit.checks import Bools, Floats, Message, Option
from siminfkit.engine import ProgressCallback, part_of
from siminfkit.inference._noise import Expected
from siminfkit.inference._ode_noise import OdeNoise
from siminfkit.inference._residuals import ENOUGH_TO_SHOW_RUNS, residual_warnings
from siminfkit.inference._target import Posterior, Target, standing_at
from siminfkit.meaning import one_person_in
from siminfkit.scenario import guide_of, spec_of

_CANDIDATES_A_PARAMETER = 12
_STARTS = 3  # one search may end in a dip that is not the deepest
_STEP = 1e-6  # of each range, for derivatives
_ROUNDING = 0.35  # rounding to whole people leaves errors of 0.29
_SOLVING_ERROR = 1e-5  # of the largest value
_TURNS_FOR_THE_SIZE = 8  # the sizes and the means are nearly independent, so turns soon settle
_LEAST_CURVATURE = 4  # an sd of half the range
# Of the draws, those that fall outside the ranges are dropped, so there are some to spare.
_DRAWS = 100_000
_MOST_SAMPLES = 20_000
# A starting count this near a whole number, as a share of itself, is that number.
_AS_GOOD_AS_WHOLE = 1e-4
# Half the deviance rises by this much at one standard error from the best fit.
_COST_OF_A_STANDARD_ERROR = 0.5


def _leverages(slopes: Floats) -> Floats:
    """How far each fitted value follows its own report. They sum to the number of parameters."""
    return np.asarray(np.sum(slopes * np.linalg.pinv(slopes).T, axis=1))


class _Search:
    """Works in the unit cube, so that every parameter has the same scale: a share of its range."""

    def __init__(self, noise: OdeNoise, bounds: Floats) -> None:
        self.noise = noise
        self.bounds = bounds

    @property
    def target(self) -> Target:
        return self.noise.target

    def shares(self, point: Floats) -> Floats:
        return np.asarray((point - self.bounds[:, 0]) / np.ptp(self.bounds, axis=1))

    def point(self, shares: Floats) -> Floats:
        return np.asarray(self.bounds[:, 0] + shares * (self.bounds[:, 1] - self.bounds[:, 0]))

    def residuals(self, shares: Floats, watch: ProgressCallback) -> Floats:
        batches = self.target.expectations(self.point(np.atleast_2d(shares)), 1, watch)
        return np.vstack([self.noise.residuals(batch) for batch in batches])

    def expectations(self, shares: Floats) -> list[Expected]:
        return next(self.target.expectations(self.point(shares[None]), 1, lambda _: None))

    def best_starts(self, guess: Floats, watch: ProgressCallback) -> Floats:
        """From among the guess and a Halton sequence, which fills the cube evenly."""
        dimensions = len(self.bounds)
        halton = stats.qmc.Halton(dimensions, scramble=False)
        candidates = halton.random(_CANDIDATES_A_PARAMETER * dimensions + 1)
        # The sequence begins in a corner, which the guess replaces. A search cannot start on a bound.
        candidates[0] = np.nan_to_num(np.clip(self.shares(guess), 0.001, 0.999), nan=0.5)
        costs = np.square(self.residuals(candidates, watch)).sum(axis=1)
        return np.asarray(candidates[costs.argsort()[:_STARTS]])

    def refine(
        self, start: Floats, watch: ProgressCallback, is_free: Bools | None = None
    ) -> optimize.OptimizeResult:
        """With `is_free`, the other parameters stay at the start, and the result leaves them out."""
        waiting = standing_at(watch, 0)
        free = np.arange(len(start)) if is_free is None else np.flatnonzero(is_free)

        def residuals_at(rows: Floats) -> Floats:
            shares = np.tile(start, (len(rows), 1))
            shares[:, free] = rows
            return self.residuals(shares, waiting)

        def residuals(shares: Floats) -> Floats:
            return np.asarray(residuals_at(shares[None])[0])

        def jacobian(shares: Floats) -> Floats:
            """By finite differences, all in one run. Each step is towards the middle, so it stays in range."""
            steps = np.where(shares > 0.5, -_STEP, _STEP)
            rows = residuals_at(np.vstack([shares, shares + np.diag(steps)]))
            return np.asarray((rows[1:] - rows[0]).T / steps)

        return optimize.least_squares(
            residuals, start[free], jacobian, bounds=(0, 1), x_scale="jac", max_nfev=100
        )

    def with_noise_estimated(
        self, best: optimize.OptimizeResult, watch: ProgressCallback
    ) -> optimize.OptimizeResult:
        """The noise and the curve take turns, until the curve stays where it is."""
        for _ in range(_TURNS_FOR_THE_SIZE):
            before = best.x
            self.noise = self.noise.estimated_from(self.expectations(before), _leverages(best.jac))
            best = self.refine(before, watch)
            if np.abs(best.x - before).max() < _STEP:
                break
        return best


def _refitted_at(
    search: _Search, point: Floats, is_held: Bools, watch: ProgressCallback
) -> tuple[Floats, float]:
    """The best point that keeps some of these values, and its cost."""
    shares = search.shares(point)
    if is_held.all():
        return point, float(np.square(search.residuals(shares, standing_at(watch, 0))).sum() / 2)
    found = search.refine(np.clip(shares, 0, 1), watch, ~is_held)
    shares[~is_held] = found.x
    return np.where(is_held, point, search.point(shares)), float(found.cost)


def _with_whole_people(
    search: _Search, best: optimize.OptimizeResult, watch: ProgressCallback
) -> tuple[Floats, list[str]]:
    """The estimate, with whole starting counts if those fit about as well; and notes on what was done."""
    names = np.array(search.target.names)
    point = search.point(best.x)
    is_count = np.isin(names, list(search.target.whole))
    is_nearly_whole = np.abs(point - np.round(point)) <= _AS_GOOD_AS_WHOLE * np.abs(point)
    point = np.where(is_count & is_nearly_whole, np.round(point), point)
    is_fraction = is_count & ~is_nearly_whole
    if not is_fraction.any():
        return point, []

    counts = zip(names[is_fraction], point[is_fraction], strict=True)
    found = f"The best fit starts with {' and '.join(f'{name} = {count:.4g}' for name, count in counts)}"
    for rounded in (np.round(point), np.ceil(point)):
        whole = np.where(is_count, rounded, point)
        if (whole < search.bounds[:, 0]).any() or (whole > search.bounds[:, 1]).any():
            continue
        refitted, cost = _refitted_at(search, whole, is_count, watch)
        if cost <= best.cost + _COST_OF_A_STANDARD_ERROR:
            return refitted, [
                f"{found}. Whole people fit about as well, so the estimates are the best with those."
            ]
    return point, [
        f"{found}, and whole people fit worse. So each trial of the scenario draws its start, "
        "and the ODE starts at the draw's mean, which is the estimate."
    ]


class _NormalApproximation:
    """The likelihood near the best fit, with the curvature that the residuals' slopes give."""

    def __init__(self, best: optimize.OptimizeResult, noise: OdeNoise) -> None:
        self.centre = best.x
        self.freedom = noise.freedom(_leverages(best.jac))
        self.curvatures, self.directions = np.linalg.eigh(best.jac.T @ best.jac)

    @property
    def is_pinned_down(self) -> bool:
        return bool(self.curvatures.min() > _LEAST_CURVATURE)

    def loosest(self, names: list[str]) -> list[str]:
        """The parameters that have a real part in the direction in which the fit changes least."""
        flattest = self.directions[:, self.curvatures.argmin()]
        return [name for name, part in zip(names, flattest, strict=True) if abs(part) > 0.1]

    def draws(self, rng: np.random.Generator) -> Floats:
        """Those within the unit cube, and then the best fit, so that there is always one."""
        inverse_sds = np.sqrt(
            np.maximum(self.curvatures, 1)
        )  # no wider than the range, or few would fall in it
        offsets = rng.standard_normal((_DRAWS, len(self.centre))) / inverse_sds @ self.directions.T
        if math.isfinite(self.freedom):  # an estimated sd makes it Student's t
            offsets /= np.sqrt(rng.chisquare(self.freedom, (_DRAWS, 1)) / self.freedom)
        shares = self.centre + offsets
        is_inside = ((shares >= 0) & (shares <= 1)).all(axis=1)
        return np.vstack([shares[is_inside][:_MOST_SAMPLES], self.centre])


def _is_only_rounding(target: Target, means: Floats) -> bool:
    """Whether the data are the curve itself, which leaves no noise to check."""
    series_of = target.series_of[target.is_known]
    for index in np.unique(series_of):
        counts = target.counts[series_of == index]
        allowed = _ROUNDING * one_person_in(spec_of(target.model))
        if target.series[index].lowest < 0 and (counts % 1).any():  # they need not be people
            allowed = _SOLVING_ERROR * np.abs(counts).max()
        if np.sqrt(np.mean(np.square(means[series_of == index] - counts))) > allowed:
            return False
    return True


def _check_residuals(search: _Search, best: optimize.OptimizeResult) -> tuple[list[str], list[str]]:
    """Warnings and notes about how the data lie round the fitted curve."""
    target = search.target
    means = target.paths(search.point(best.x[None]), 1, lambda _: None)[0, target.is_known]
    if _is_only_rounding(target, means):
        return [], []
    series_of = target.series_of[target.is_known]
    counted = search.noise.is_counted
    warnings = target.misses(means[None])
    if not warnings:
        warnings = residual_warnings(best.fun[counted], best.jac[counted], series_of, target.series)
    if np.bincount(series_of).max() >= ENOUGH_TO_SHOW_RUNS:
        return warnings, []
    note = Message(
        "So few observations cannot show whether chance shaped the outbreak. These intervals "
        "assume that it did not; ",
        Option("method", "exact"),
        " allows for it.",
    )
    return warnings, [note]


def _check_fit(
    search: _Search, best: optimize.OptimizeResult, normal: _NormalApproximation
) -> tuple[list[str], list[str]]:
    """Warnings and notes about the search and its intervals."""
    target = search.target
    warnings = []
    notes = []
    if not normal.is_pinned_down:
        loose = " and ".join(normal.loosest(target.names))
        warnings.append(f"The data cannot pin down {loose}: quite different values fit about as well.")
    if target.model.pts_fun:
        notes.append(
            "Thresholds in daily rules make the fit bumpy, so a better one may lie outside these intervals."
        )
    if not best.success:
        warnings.append("The search has not converged. Narrow the ranges, or fit fewer parameters.")
    about_residuals, notes_on_residuals = _check_residuals(search, best)
    warnings += about_residuals
    if not warnings:  # beside a warning they would only distract
        notes += notes_on_residuals
    about_the_ode = guide_of(target.given).ode_doubt
    if about_the_ode:
        warnings.append(about_the_ode)
    return warnings, notes


def fit_ode(
    target: Target, bounds: Floats, guess: Floats, loss: str | None, samples: int, watch: ProgressCallback
) -> tuple[Target, Posterior]:
    """`bounds` has a row for each parameter, and `guess` its value in the scenario, or NaN.

    The target that it returns has the noise as it was estimated.
    """
    search = _Search(OdeNoise.at_first(target, loss), bounds)
    stages = _STARTS + 2  # the candidates, each search, and all that comes after
    last_stage = part_of(watch, stages - 1, stages)
    starts = search.best_starts(guess, part_of(watch, 0, stages))
    fits = [search.refine(start, part_of(watch, stage, stages)) for stage, start in enumerate(starts, 1)]
    best = min(fits, key=lambda fit: fit.cost)
    if not search.noise.is_all_given:
        best = search.with_noise_estimated(best, last_stage)
    estimate, about_counts = _with_whole_people(search, best, last_stage)

    normal = _NormalApproximation(best, search.noise)
    warnings, notes = _check_fit(search, best, normal)
    rng = np.random.default_rng(target.study.seed)
    points = search.point(normal.draws(rng))
    return search.target, Posterior(
        estimate=estimate,
        samples=points,
        paths=search.target.paths(points[:samples], 1, last_stage, rng),
        converged=bool(best.success and normal.is_pinned_down),
        notes=[*search.noise.notes(), *about_counts, *notes],
        warnings=warnings,
        sizes=search.noise.sizes_to_keep(),
    )

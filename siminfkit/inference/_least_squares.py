"""Fitting the ODE, by least squares or by maximum likelihood.

Candidates spread over the ranges are tried first, and SciPy's trust-region search refines the best few. Near the
best fit the likelihood is about normal (Laplace's approximation), and the intervals come from draws of that normal.
"""

import numpy as np
from scipy import optimize, special, stats

from siminfkit.checks import Floats, Message, ModelError, Option
from siminfkit.engine import ProgressCallback, part_of
from siminfkit.inference._observed import Observed
from siminfkit.inference._residuals import ENOUGH_TO_SHOW_RUNS, residual_warnings
from siminfkit.inference._target import Posterior, Target, standing_at
from siminfkit.meaning import one_person_in
from siminfkit.results import blank_ensemble
from siminfkit.scenario import guide_of, spec_of

_CANDIDATES_A_PARAMETER = 12
_STARTS = 3  # one search may end in a dip that is not the deepest
_STEP = 1e-6  # of each range, for derivatives
_NO_OVERDISPERSION = 1e6  # a negative binomial of this size is as good as Poisson
_LOSS_OF_NOISE = {
    "negative_binomial": "negative_binomial",
    "poisson": "poisson",
    "binomial": "poisson",
    "normal": "least_squares",
    "none": "least_squares",
}
_ROUNDING = 0.35  # rounding to whole people leaves errors of 0.29
_TURNS_FOR_THE_SIZE = 5  # the size and the means are nearly independent, so turns soon settle
_LEAST_CURVATURE = 4  # an sd of half the range
# Of the draws, those that fall outside the ranges are dropped, so there are some to spare.
_DRAWS = 100_000
_MOST_SAMPLES = 20_000


def _residuals(loss: str, counts: Floats, means: Floats, size: float | Floats) -> Floats:
    """Their squares sum to the deviance, so that least squares on them is maximum likelihood."""
    if loss == "least_squares":
        return means - counts
    means = np.maximum(means, 1e-9)
    if loss == "poisson":
        rest = counts - means
    else:
        rest = (counts + size) * np.log1p((counts - means) / (means + size))
    deviance = 2 * (special.xlogy(counts, counts / means) - rest)
    return np.asarray(np.sign(means - counts) * np.sqrt(np.maximum(deviance, 0)))


def _best_size(counts: Floats, means: Floats) -> float:
    """The negative binomial's size k, for which the variance is mean + mean²/k."""

    means = np.maximum(means, 1e-9)

    def cost(log_size: float | Floats) -> float:
        """Minus the log-likelihood, less the terms that have no size in them."""
        size = np.exp(log_size)
        log_ways = special.gammaln(counts + size) - special.gammaln(size)
        log_chances = log_ways - size * np.log1p(means / size) + special.xlogy(counts, means / (means + size))
        return -float(np.sum(log_chances))

    best = optimize.minimize_scalar(cost, bounds=(-5, np.log(_NO_OVERDISPERSION)), method="bounded")
    return float(np.exp(best.x))


class _Search:
    """Works in the unit cube, so that every parameter has the same scale: a share of its range."""

    def __init__(self, target: Target, bounds: Floats, loss: str) -> None:
        self.target = target
        self.bounds = bounds
        self.loss = loss
        self.size: float | Floats = 10.0

    def point(self, shares: Floats) -> Floats:
        return np.asarray(self.bounds[:, 0] + shares * (self.bounds[:, 1] - self.bounds[:, 0]))

    def residuals(self, shares: Floats, watch: ProgressCallback) -> Floats:
        means = self.target.predictions(self.point(np.atleast_2d(shares)), 1, watch)
        return _residuals(self.loss, self.target.counts, means, self.size)

    def means(self, shares: Floats) -> Floats:
        return np.asarray(self.target.predictions(self.point(shares[None]), 1, lambda _: None)[0])

    def best_starts(self, guess: Floats, watch: ProgressCallback) -> Floats:
        """From among the guess and a Halton sequence, which fills the cube evenly."""
        dimensions = len(self.bounds)
        halton = stats.qmc.Halton(dimensions, scramble=False)
        candidates = halton.random(_CANDIDATES_A_PARAMETER * dimensions + 1)
        guessed_shares = (guess - self.bounds[:, 0]) / np.ptp(self.bounds, axis=1)
        # The sequence begins in a corner, which the guess replaces. A search cannot start on a bound.
        candidates[0] = np.nan_to_num(np.clip(guessed_shares, 0.001, 0.999), nan=0.5)
        costs = np.square(self.residuals(candidates, watch)).sum(axis=1)
        return np.asarray(candidates[costs.argsort()[:_STARTS]])

    def refine(self, start: Floats, watch: ProgressCallback) -> optimize.OptimizeResult:
        waiting = standing_at(watch, 0)

        def residuals(shares: Floats) -> Floats:
            return np.asarray(self.residuals(shares, waiting)[0])

        def jacobian(shares: Floats) -> Floats:
            """By finite differences, all in one run. Each step is towards the middle, so it stays in range."""
            steps = np.where(shares > 0.5, -_STEP, _STEP)
            rows = self.residuals(np.vstack([shares, shares + np.diag(steps)]), waiting)
            return np.asarray((rows[1:] - rows[0]).T / steps)

        return optimize.least_squares(residuals, start, jacobian, bounds=(0, 1), x_scale="jac", max_nfev=100)


class _NormalApproximation:
    """The likelihood near the best fit, with the curvature that the residuals' slopes give."""

    def __init__(self, best: optimize.OptimizeResult, loss: str) -> None:
        self.centre = best.x
        self.freedom = len(best.fun) - len(best.x)
        self.residual_variance = 2 * best.cost / self.freedom
        self.has_estimated_noise = loss == "least_squares"
        information = best.jac.T @ best.jac
        if self.has_estimated_noise:
            information = information / max(self.residual_variance, 1e-200)
        self.curvatures, self.directions = np.linalg.eigh(information)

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
        if self.has_estimated_noise:  # which makes it Student's t
            offsets /= np.sqrt(rng.chisquare(self.freedom, (_DRAWS, 1)) / self.freedom)
        shares = self.centre + offsets
        is_inside = ((shares >= 0) & (shares <= 1)).all(axis=1)
        return np.vstack([shares[is_inside][:_MOST_SAMPLES], self.centre])


def _observe(paths: Floats, loss: str, size: float | Floats, sd: float, rng: np.random.Generator) -> Floats:
    """With the noise that the loss assumes."""
    if loss == "least_squares":
        return np.maximum(paths + rng.normal(0, sd, paths.shape), 0)
    means = np.maximum(paths, 0)
    if loss == "negative_binomial":
        means = means * rng.gamma(size, 1 / size, paths.shape)
    return np.asarray(rng.poisson(means), dtype=float)


def loss_for(observed: Observed) -> str:
    """What the reports' noise calls for."""
    losses = {_LOSS_OF_NOISE[each.noise] for each in observed.series}
    if "least_squares" in losses and len(losses) > 1:
        raise ModelError("The ODE takes one loss for all the reports, and their noises differ. Give loss=.")
    return "negative_binomial" if "negative_binomial" in losses else losses.pop()


def _given_sizes(target: Target) -> Floats | None:
    """For each entry of a path, unless any is to be estimated."""
    sizes: list[float | None] = []
    for each in target.series:
        size = each.reporting.size if each.reporting else None
        if isinstance(size, str):
            if size in target.names:
                raise ModelError(
                    "The ODE estimates the size of the noise by itself.",
                    mend=Message(f"Leave '{size}' out, and ", Option("size"), " too."),
                )
            size = float(blank_ensemble(target.model).series(size).values[0, 0, 0])
        if each.noise in ("poisson", "binomial"):
            sizes.append(_NO_OVERDISPERSION)
        elif each.noise == "negative_binomial":
            sizes.append(size)
        else:
            sizes.append(None)
    if None in sizes or set(sizes) == {_NO_OVERDISPERSION}:
        return None
    return np.array(sizes)[target.series_of]


def _check_residuals(search: _Search, best: optimize.OptimizeResult) -> tuple[list[str], list[str]]:
    """Warnings and notes about how the data lie round the fitted curve."""
    target = search.target
    means = search.means(best.x)
    typical_error = np.sqrt(np.mean(np.square(means - target.counts)))
    if typical_error <= _ROUNDING * one_person_in(spec_of(target.model)):
        return [], []
    series_of = target.series_of[target.is_known]
    warnings = target.misses(means[None]) or residual_warnings(best.fun, best.jac, series_of, search.loss)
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
    target: Target, bounds: Floats, guess: Floats, loss: str, samples: int, watch: ProgressCallback
) -> Posterior:
    """`bounds` has a row for each parameter, and `guess` its value in the scenario, or NaN."""
    search = _Search(target, bounds, loss)
    given_sizes = _given_sizes(target)
    if given_sizes is not None:
        search.size = given_sizes[target.is_known]
    stages = _STARTS + 2  # the candidates, each search, and all that comes after
    last_stage = part_of(watch, stages - 1, stages)
    starts = search.best_starts(guess, part_of(watch, 0, stages))
    fits = [search.refine(start, part_of(watch, stage, stages)) for stage, start in enumerate(starts, 1)]
    best = min(fits, key=lambda fit: fit.cost)
    notes = []
    if loss == "negative_binomial" and given_sizes is None:
        for _ in range(_TURNS_FOR_THE_SIZE):
            search.size = _best_size(target.counts, search.means(best.x))
            best = search.refine(best.x, last_stage)
        notes.append(f"The negative binomial's size is {search.size:.3g}: the variance is mean + mean²/size.")

    normal = _NormalApproximation(best, loss)
    warnings, more_notes = _check_fit(search, best, normal)
    rng = np.random.default_rng(target.study.seed)
    points = search.point(normal.draws(rng))
    paths = target.paths(points[:samples], 1, last_stage)
    size = search.size if given_sizes is None else given_sizes
    return Posterior(
        estimate=search.point(best.x),
        samples=points,
        paths=_observe(paths, loss, size, np.sqrt(normal.residual_variance), rng),
        converged=bool(best.success and normal.is_pinned_down),
        notes=notes + more_notes,
        warnings=warnings,
    )

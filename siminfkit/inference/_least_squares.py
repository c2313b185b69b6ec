"""Fitting the ODE, by least squares or by maximum likelihood."""

import numpy as np
from scipy import optimize, special, stats

from siminfkit.checks import Floats, Message, ModelError, Option
from siminfkit.engine import ProgressCallback, part_of
from siminfkit.inference._observed import Observed
from siminfkit.inference._residuals import ENOUGH_TO_SHOW_RUNS, residual_doubts
from siminfkit.inference._target import Posterior, Target
from siminfkit.meaning import one_person_in
from siminfkit.results import blank_ensemble
from siminfkit.scenario import guide_of, spec_of

_SCOUTS_A_PARAMETER = 12
_STARTS = 3
_STEP = 1e-6  # of each range, for derivatives
_NO_OVERDISPERSION = 1e6
_LOSS_OF_NOISE = {
    "negative_binomial": "negative_binomial",
    "poisson": "poisson",
    "binomial": "poisson",
    "normal": "least_squares",
    "none": "least_squares",
}
_ROUNDING = 0.35  # rounding to whole people leaves errors of 0.29


def _residuals(loss: str, counts: Floats, means: Floats, size: float | Floats) -> Floats:
    """Their squares sum to the deviance, so that least squares on them is maximum likelihood."""
    if loss == "least_squares":
        return means - counts
    means = np.maximum(means, 1e-9)
    rest = (
        counts - means if loss == "poisson" else (counts + size) * np.log1p((counts - means) / (means + size))
    )
    deviance = 2 * (special.xlogy(counts, counts / means) - rest)
    return np.asarray(np.sign(means - counts) * np.sqrt(np.maximum(deviance, 0)))


def _best_size(counts: Floats, means: Floats) -> float:
    """The negative binomial's size k, for which the variance is mean + mean²/k."""

    def cost(log_size: float | Floats) -> float:
        size = np.exp(log_size)
        likelihood = special.gammaln(counts + size) - special.gammaln(size) - size * np.log1p(means / size)
        return -float(np.sum(likelihood + special.xlogy(counts, means / (means + size))))

    means = np.maximum(means, 1e-9)
    return float(
        np.exp(optimize.minimize_scalar(cost, bounds=(-5, np.log(_NO_OVERDISPERSION)), method="bounded").x)
    )


class _Search:
    """Works in the unit cube, so that every parameter has the same scale."""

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

    def refine(self, start: Floats, watch: ProgressCallback) -> optimize.OptimizeResult:
        def still(_: float) -> None:
            watch(0)

        def jacobian(shares: Floats) -> Floats:
            steps = np.where(shares > 0.5, -_STEP, _STEP)
            rows = self.residuals(np.vstack([shares, shares + np.diag(steps)]), still)
            return np.asarray((rows[1:] - rows[0]).T / steps)

        options = {"bounds": (0, 1), "x_scale": "jac", "max_nfev": 100}
        return optimize.least_squares(
            lambda shares: self.residuals(shares, still)[0], start, jacobian, **options
        )


def _observe(
    paths: Floats, loss: str, size: float | Floats, noise: float, rng: np.random.Generator
) -> Floats:
    if loss == "least_squares":
        return np.maximum(paths + rng.normal(0, noise, paths.shape), 0)
    means = np.maximum(paths, 0) * (1 if loss == "poisson" else rng.gamma(size, 1 / size, paths.shape))
    return np.asarray(rng.poisson(means), dtype=float)


def loss_for(observed: Observed) -> str:
    """What the reports' noise calls for."""
    losses = {_LOSS_OF_NOISE[each.noise] for each in observed.series}
    if "least_squares" in losses and len(losses) > 1:
        raise ModelError("The ODE takes one loss for all the reports, and their noises differ. Give loss=.")
    return "negative_binomial" if "negative_binomial" in losses else losses.pop()


def _given_sizes(target: Target) -> Floats | None:
    """For each entry of a path, unless any is to be estimated."""
    sizes = []
    for each in target.series:
        size = each.reporting.size if each.reporting else None
        if isinstance(size, str):
            if size in target.names:
                raise ModelError(
                    "The ODE estimates the size of the noise by itself.",
                    mend=Message(f"Leave '{size}' out, and ", Option("size"), " too."),
                )
            size = float(blank_ensemble(target.model).series(size).values[0, 0, 0])
        sizes.append(
            _NO_OVERDISPERSION
            if each.noise in ("poisson", "binomial")
            else size
            if each.noise == "negative_binomial"
            else None
        )
    return None if None in sizes or set(sizes) == {_NO_OVERDISPERSION} else np.array(sizes)[target.series_of]


def fit_ode(
    target: Target, bounds: Floats, guess: Floats, loss: str, samples: int, watch: ProgressCallback
) -> Posterior:
    count = len(bounds)
    search = _Search(target, bounds, loss)
    rng = np.random.default_rng(target.study.seed)
    if (sizes := _given_sizes(target)) is not None:
        search.size = sizes[target.is_known]
    scouts = stats.qmc.Halton(count, scramble=False).random(_SCOUTS_A_PARAMETER * count + 1)
    scouts[0] = np.nan_to_num(np.clip((guess - bounds[:, 0]) / np.ptp(bounds, axis=1), 0.001, 0.999), nan=0.5)
    stages = _STARTS + 2
    costs = np.square(search.residuals(scouts, part_of(watch, 0, stages))).sum(axis=1)
    fits = [
        search.refine(start, part_of(watch, 1 + at, stages))
        for at, start in enumerate(scouts[costs.argsort()[:_STARTS]])
    ]
    best = min(fits, key=lambda fit: fit.cost)
    notes = []
    doubts = []
    if loss == "negative_binomial" and sizes is None:
        for _ in range(5):  # the size and the means are nearly independent, so turns soon settle
            means = target.predictions(search.point(best.x[None]), 1, lambda _: None)[0]
            search.size = _best_size(target.counts, means)
            best = search.refine(best.x, part_of(watch, stages - 1, stages))
        notes.append(f"The negative binomial's size is {search.size:.3g}: the variance is mean + mean²/size.")

    # Near the best fit the likelihood is about normal, with the curvature that the residuals' slopes give.
    freedom = len(target.counts) - count
    variance = 2 * best.cost / freedom
    curvatures, directions = np.linalg.eigh(
        best.jac.T @ best.jac / (max(variance, 1e-200) if loss == "least_squares" else 1)
    )
    is_pinned_down = curvatures.min() > 4  # an sd of half the range
    if not is_pinned_down:
        loose = [name for name, part in zip(target.names, directions[:, 0], strict=True) if abs(part) > 0.1]
        doubts.append(
            f"The data cannot pin down {' and '.join(loose)}: quite different values fit about as well."
        )
    if target.model.pts_fun:
        notes.append(
            "Thresholds in daily rules make the fit bumpy, so a better one may lie outside these intervals."
        )
    if not best.success:
        doubts.append("The search has not converged. Narrow the ranges, or fit fewer parameters.")
    means = target.predictions(search.point(best.x[None]), 1, lambda _: None)[0]
    if np.sqrt(np.mean(np.square(means - target.counts))) > _ROUNDING * one_person_in(spec_of(target.model)):
        series_of = target.series_of[target.is_known]
        doubts += target.misses(means[None]) or residual_doubts(best.fun, best.jac, series_of, loss)
        if not doubts and np.bincount(series_of).max() < ENOUGH_TO_SHOW_RUNS:
            notes.append(
                Message(
                    "So few observations cannot show whether chance shaped the outbreak. These intervals "
                    "assume that it did not; ",
                    Option("method", "exact"),
                    " allows for it.",
                )
            )
    doubts += filter(None, [guide_of(target.given).ode_doubt])
    offsets = rng.standard_normal((100_000, count)) / np.sqrt(np.maximum(curvatures, 1)) @ directions.T
    if loss == "least_squares":  # the noise is estimated too, which makes it Student's t
        offsets /= np.sqrt(rng.chisquare(freedom, (len(offsets), 1)) / freedom)
    shares = best.x + offsets
    shares = np.vstack([shares[((shares >= 0) & (shares <= 1)).all(axis=1)][:20_000], best.x])
    paths = target.paths(search.point(shares[:samples]), 1, part_of(watch, stages - 1, stages))
    observed = _observe(paths, loss, search.size if sizes is None else sizes, np.sqrt(variance), rng)
    return Posterior(
        search.point(best.x),
        search.point(shares),
        observed,
        bool(best.success and is_pinned_down),
        notes,
        doubts,
    )

"""`publish`: a live model in one file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from siminfkit.analysis import run
from siminfkit.checks import ModelError, show
from siminfkit.engine import ProgressOption
from siminfkit.files import write_bytes
from siminfkit.inference import Data
from siminfkit.model import method_for
from siminfkit.scenario import Scenario, spec_of


def live_page(
    scenario: Scenario,
    controls: Iterable[str] | None,
    plots: Iterable[str | Sequence[str]] | None,
    seed: int,
    trials: int | None,
    method: str | None,
    progress: ProgressOption = False,
    data: Data | None = None,
) -> bytes:
    from siminfkit.publishing._page import page_of  # Bokeh is slow to import

    method = method or method_for(spec_of(scenario))
    result = run(scenario, trials=trials, seed=seed, method=method, progress=progress)
    return page_of(result, controls, plots, data)


def publish(
    scenario: Scenario,
    path: str | os.PathLike[str],
    *,
    controls: Iterable[str] | None = None,
    plots: Iterable[str | Sequence[str]] | None = None,
    seed: int = 1,
    trials: int | None = None,
    method: str | None = None,
) -> Path:
    """Write one HTML file with sliders, in which the engine runs live. It needs no Python, server or network.

    Parameters
    ----------
    scenario
        A Model or a County.
    path
        The file to write, which ends in .html.
    controls
        The settings, parameters or starting counts that get sliders. By default, those that come first in
        the explorer. One that cannot be a slider in a page is refused by name.
    plots
        Each is an expression, or a list of them: `["I", ["S", "R"]]`. The first is drawn large.
    seed, trials, method
        As in `run`. A model with fractions in `u0` is solved as an ODE.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> sk.publish(sk.gallery("sir"), "sir.html", plots=["I"]).name
    'sir.html'
    """
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".html", ".htm"):
        raise ModelError(f"A page's name ends in .html, and {show(path)} does not.")
    write_bytes(path, live_page(scenario, controls, plots, seed, trials, method, progress=True))
    return Path(path)

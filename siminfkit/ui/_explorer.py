"""`explore`: an explorer in a notebook."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from siminfkit.checks import ModelError, as_list, choose
from siminfkit.county import County
from siminfkit.inference import Data
from siminfkit.model import Scenario, model_of, spec_of
from siminfkit.plots import as_chart, show_figures_in_notebook
from siminfkit.results import Result
from siminfkit.ui._plottable import check_expression
from siminfkit.ui._state import ExplorerState


class _View(Protocol):
    layout: Any  # each front end has its own kind

    def close(self) -> None: ...


class Explorer:
    """What `explore` returns. It shows itself in a notebook, and holds what was done there for the next cell.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> explorer = sk.explore(model, controls=["beta"], plots=["I"], trials=5)
    >>> explorer.scenario == model
    True
    """

    def __init__(self, state: ExplorerState, view: _View) -> None:
        self._state, self._view = state, view

    @property
    def scenario(self) -> Scenario:
        """The County or Model as the controls now stand."""
        return self._state.scenario

    @property
    def result(self) -> Result:
        """The run that is on show. If it is still going, this waits for it."""
        self._state.wait()
        if "run" in self._state.errors or self._state.result is None:
            raise ModelError(self._state.errors.get("run", "The explorer was closed before it had run."))
        return self._state.result

    @property
    def pinned(self) -> dict[str, Result]:
        """The pinned runs, by name."""
        return dict(self._state.pinned)

    def close(self) -> None:
        """Stop its work.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> explorer = sk.explore(model, controls=["beta"], plots=["I"], trials=5)
        >>> explorer.close()
        """
        self._view.close()

    def _repr_mimebundle_(self, **options: object) -> object:
        return self._view.layout._repr_mimebundle_(**options)

    def __repr__(self) -> str:
        return "<Explorer: it shows itself in a notebook. From a terminal, run `siminfkit explore`.>"


def explore(
    scenario: Scenario | None = None,
    *,
    frontend: str = "panel",
    controls: Iterable[str] | None = None,
    plots: Iterable[str | Sequence[str]] | None = None,
    trials: int | None = None,
    seed: int = 1,
    method: str = "exact",
    show_ode: bool = False,
    data: Data | None = None,
) -> Explorer:
    """Controls beside live plots, for a Model or a County (by default, the default county).

    Parameters
    ----------
    scenario
        A Model or a County.
    frontend
        "panel" has everything. "ipywidgets" has the controls, presets, equations, pinning and plots.
    controls
        Show only these settings or parameters. "trials", "method", "show_ode" and "seed" may be among them.
    plots
        Show only these plots. Each is an expression, or a list of them: `["I", ["S", "R"]]`.
    trials, seed, method, show_ode
        How it starts. A model with fractions in `u0` starts with the ODE.
    data
        Observed counts to lay over the plots. See `fit`.

    Returns
    -------
    Explorer
        It shows itself in a notebook.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> explorer = sk.explore(model, controls=["beta"], plots=["I"], trials=5)
    >>> explorer.result.trials
    5
    """
    scenario = County() if scenario is None else scenario
    model_of(scenario)
    choose(frontend, ("panel", "ipywidgets"), "frontend")
    state = ExplorerState(
        scenario, plots=None if plots is None else [as_chart(each) for each in as_list(plots, "plots")]
    )
    if controls is not None:
        state.asked_controls = [
            choose(name, state.controls, "control") for name in as_list(controls, "controls")
        ]
    for chart in state.asked_plots or ():
        for expression in chart:
            check_expression(scenario, expression)
    if data is not None:
        state.set_data(data)
    state.configure(
        trials=trials,
        seed=seed,
        method="ode" if spec_of(scenario).nodes.has_fractions else method,
        show_ode=show_ode,
    )
    show_figures_in_notebook()
    if frontend == "panel":
        from siminfkit.ui.panel_view import PanelView

        view: _View = PanelView(state)
    else:
        from siminfkit.ui._ipywidgets_view import IpywidgetsView

        view = IpywidgetsView(state)
    state.start()
    return Explorer(state, view)

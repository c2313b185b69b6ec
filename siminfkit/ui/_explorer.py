"""`explore`: an explorer in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from siminfkit.checks import ModelError, as_list, choose
from siminfkit.county import County
from siminfkit.inference import Data
from siminfkit.model import method_for
from siminfkit.plots import as_chart, notebook_shell
from siminfkit.publishing import live_page
from siminfkit.results import Result
from siminfkit.scenario import Scenario, model_of, spec_of
from siminfkit.ui._connection import Connection
from siminfkit.ui._plottable import check_expression
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages import FIRST_PAGE, PAGES

if TYPE_CHECKING:
    from siminfkit.ui._ipywidgets_view import IpywidgetsView
    from siminfkit.ui._panel_view import PanelView


class Explorer:
    """What `explore` returns. It shows itself in a notebook, and holds what was done there for the next cell.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> explorer = sk.explore(model, controls=["beta"], plots=["I"], trials=5)
    >>> explorer.scenario == model
    True
    """

    def __init__(self, connection: Connection, frontend: str) -> None:
        self._connection = connection
        self._state = connection.state
        self._frontend = frontend

    @property
    def scenario(self) -> Scenario:
        """The County or Model as the controls now stand."""
        return self._state.scenario

    @property
    def result(self) -> Result:
        """The run that is on show. If it is still going, this waits for it."""
        self._state.wait()
        if self._state.run.failure or self._state.result is None:
            raise ModelError(self._state.run.failure or "The explorer was closed before it had run.")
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
        self._connection.close()

    @cached_property
    def _view(self) -> PanelView | IpywidgetsView:
        """Each front end is slow to import."""
        if self._frontend == "panel":
            from siminfkit.ui._panel_view import PanelView

            return PanelView(self._connection)
        from siminfkit.ui._ipywidgets_view import IpywidgetsView

        return IpywidgetsView(self._connection)

    def _repr_mimebundle_(self, **options: object) -> object:
        if notebook_shell() is None:
            return {"text/plain": repr(self)}
        if self._frontend == "panel":
            from siminfkit.ui._panel_view import inject_panel_scripts

            inject_panel_scripts(self._connection)
        return self._view._repr_mimebundle_(**options)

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
    page: str = "Epidemic",
) -> Explorer:
    """Controls beside live plots, for a Model or a County (by default, the default county).

    Parameters
    ----------
    scenario
        A Model or a County.
    frontend
        "panel" or "ipywidgets". They show the same pages; only the second outlasts a reload of the notebook.
    controls
        Show only these settings or parameters. "trials", "method", "show_ode" and "seed" may be among them.
    plots
        Show only these plots. Each is an expression, or a list of them: `["I", ["S", "R"]]`.
    trials, seed, method, show_ode
        How it starts. A model with fractions in `u0` starts with the ODE.
    data
        Observed counts to lay over the plots. See `fit`.
    page
        The page to open on, such as "Be the health officer" or "Data".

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
    model_of(scenario)  # refuses what is not a scenario
    choose(frontend, ("panel", "ipywidgets"), "frontend")
    charts = None
    if plots is not None:
        charts = [as_chart(each) for each in as_list(plots, "plots")]
    state = ExplorerState(scenario, plots=charts)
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
        method=method_for(spec_of(scenario), method),
        show_ode=show_ode,
    )
    connection = Connection(state, choose(page, PAGES, "page"))
    state.start()
    return Explorer(connection, frontend)


def as_live_page(explorer: Explorer) -> tuple[bytes, bool]:
    """Its first screen as `publish` would write it, and whether that is the page that it opens on."""
    state = explorer._state
    page = live_page(
        state.scenario,
        controls=state.asked_controls,
        plots=state.asked_plots,
        seed=state.seed,
        trials=state.trials,
        method=state.method,
        data=state.data,
    )
    return page, explorer._connection.screen.page == FIRST_PAGE

"""Getting figures and explorers to appear in Jupyter, with no network."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from IPython import InteractiveShell


def _shell() -> "InteractiveShell | None":
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


def notebook() -> None:
    """Put the JavaScript that plots and explorers need into this notebook. Call it in the first cell.

    It is called for you by the first plot, but then reloading the page may lose it.

    Examples
    --------
    >>> sk.notebook()  # outside a notebook it does nothing
    """
    if (shell := _shell()) is None:
        return
    import panel as pn
    from bokeh.models import LayoutDOM

    pn.extension(inline=True)  # the default fetches from the internet, and shows nothing without it

    def bundle(figure: LayoutDOM) -> object:
        return pn.pane.Bokeh(figure)._repr_mimebundle_()

    shell.display_formatter.mimebundle_formatter.for_type(LayoutDOM, bundle)
    _loaded.append(shell)


_loaded: list[object] = []


def show_figures_in_notebook() -> None:
    if not _loaded:
        notebook()

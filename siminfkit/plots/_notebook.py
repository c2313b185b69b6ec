"""Getting figures to appear in Jupyter, with no network and no bulk in the saved notebook."""

from __future__ import annotations

import base64
import secrets
import sys
from typing import TYPE_CHECKING, cast

import bokeh
from bokeh.embed import json_item
from bokeh.models import LayoutDOM

from siminfkit.web import as_json, bokeh_script, inline_script, script, tag

if TYPE_CHECKING:
    from IPython import InteractiveShell
    from matplotlib.figure import Figure

_prepared_shells: list[object] = []


def notebook_shell() -> InteractiveShell | None:
    """None in a script, and in IPython's terminal, which has no kernel."""
    if "IPython" not in sys.modules:
        return None
    shell = sys.modules["IPython"].get_ipython()
    return shell if hasattr(shell, "kernel") else None


def png_of(figure: object, dots_an_inch: float = 96) -> bytes:
    from siminfkit.plots._matplotlib import picture_bytes, to_matplotlib  # Matplotlib is slow to import

    if isinstance(figure, LayoutDOM):
        figure = to_matplotlib(figure)
    return picture_bytes(cast("Figure", figure), "png", dots_an_inch)


def _mime_bundle(figure: LayoutDOM) -> dict[str, str]:
    """A picture, which gives way to the live figure wherever BokehJS can be had."""
    try:
        picture = base64.b64encode(png_of(figure)).decode()
    except (AttributeError, KeyError, TypeError, ValueError):  # a figure of the user's own making
        picture = ""
    image = None
    if picture:
        title = getattr(figure, "title", None)
        description = getattr(title, "text", "A plot")
        image = tag("img", src=f"data:image/png;base64,{picture}", alt=description, style="max-width:100%")

    place = f"sk-{secrets.token_hex(6)}"
    arguments = as_json([place, bokeh.__version__, json_item(figure)])
    # The braces keep the script's names from clashing with those of the next figure.
    code = "{" + script("notebook") + f"\nshowInNotebook(...{arguments})" + "}"
    bundle = {"text/html": str(tag("div", image, id=place) + inline_script(code))}
    if picture:
        bundle["image/png"] = picture
    return bundle


def notebook(*, inline: bool = False) -> None:
    """Make figures show themselves in this notebook. The first plot does this for you.

    A figure is saved as a picture. It comes alive with BokehJS from the Jupyter server, or else from the internet.

    Parameters
    ----------
    inline
        Put BokehJS in the notebook itself, which adds over 1 MB. That is for working offline outside JupyterLab.

    Examples
    --------
    >>> sk.notebook()  # outside a notebook it does nothing
    """
    shell = notebook_shell()
    if shell is None:
        return
    from IPython.display import display

    if inline:
        code = "{" + script("bokeh") + f"\nkeepBokeh({as_json(bokeh_script())})" + "}"
        display({"text/html": str(inline_script(code))}, raw=True)
    formatters = shell.display_formatter
    formatters.mimebundle_formatter.for_type(LayoutDOM, _mime_bundle)
    formatters.formatters["image/png"].for_type_by_name("matplotlib.figure", "Figure", png_of)
    _prepared_shells.append(shell)


def show_figures_in_notebook() -> None:
    if not _prepared_shells:
        notebook()

"""Getting figures to appear in Jupyter, with no network and no bulk in the saved notebook."""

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

_prepared: list[object] = []


def notebook_shell() -> "InteractiveShell | None":
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


def png_of(figure: object, dots_an_inch: float = 96) -> bytes:
    from siminfkit.plots._matplotlib import on_paper, picture_bytes  # Matplotlib is slow to import

    return picture_bytes(
        on_paper(figure) if isinstance(figure, LayoutDOM) else cast("Figure", figure), "png", dots_an_inch
    )


def _bundle(figure: LayoutDOM) -> dict[str, str]:
    """A picture, which gives way to the live figure wherever BokehJS can be had."""
    try:
        picture = base64.b64encode(png_of(figure)).decode()
    except (AttributeError, KeyError, TypeError, ValueError):  # a figure of the user's own making
        picture = ""
    place = f"sk-{secrets.token_hex(6)}"
    words = getattr(getattr(figure, "title", None), "text", "A plot")
    image = (
        tag("img", src=f"data:image/png;base64,{picture}", alt=words, style="max-width:100%")
        if picture
        else ""
    )
    given = as_json([place, bokeh.__version__, json_item(figure)])
    html = tag("div", image, id=place) + inline_script(
        f"{{{script('notebook')}\nshowInNotebook(...{given})}}"
    )
    return {"text/html": str(html)} | ({"image/png": picture} if picture else {})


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
    if (shell := notebook_shell()) is None:
        return
    from IPython.display import display

    if inline:
        code = f"{{{script('bokeh')}\nkeepBokeh({as_json(bokeh_script())})}}"
        display({"text/html": str(inline_script(code))}, raw=True)
    formatters = shell.display_formatter
    formatters.mimebundle_formatter.for_type(LayoutDOM, _bundle)
    formatters.formatters["image/png"].for_type_by_name("matplotlib.figure", "Figure", png_of)
    _prepared.append(shell)


def show_figures_in_notebook() -> None:
    if not _prepared:
        notebook()

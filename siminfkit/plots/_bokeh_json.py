"""Figures as JSON, for a page that draws them with BokehJS and then changes only their data."""

import base64
import datetime
import json
from functools import lru_cache
from typing import cast

import numpy as np
from bokeh.embed import json_item
from bokeh.models import LayoutDOM, Plot

from siminfkit.model import Calendar
from siminfkit.plots._curves import Drawing
from siminfkit.plots._layers import layers_of
from siminfkit.plots._time_plot import empty_time_figure, extent_of


def figure_json(layout: LayoutDOM) -> str:
    """Without its toolbar, which cannot be used by keyboard. The page has its own way to zoom out."""
    for plot in layout.select({"type": Plot}):
        plot.toolbar_location = None
    return json.dumps(json_item(layout))


@lru_cache(maxsize=32)
def _empty_figure(has_dates: bool, unit: str, is_continuous: bool, log: bool) -> str:
    calendar = Calendar((0, 1), datetime.date(2000, 1, 1) if has_dates else None, unit, is_continuous)
    return figure_json(empty_time_figure(calendar, log))


def empty_figure_json(calendar: Calendar, log: bool) -> str:
    """Building a figure is slow, so all plots and all visitors share the few kinds that there are."""
    return _empty_figure(calendar.start_date is not None, calendar.unit, calendar.is_continuous, log)


def drawing_json(drawing: Drawing, calendar: Calendar, log: bool) -> str:
    """Each array is sent once, however many lines share it."""
    arrays: dict[tuple[int, bytes], int] = {}

    def place_of(array: object) -> object:
        if not isinstance(array, np.ndarray):
            return cast(np.generic, array).item()
        return {"array": arrays.setdefault((array.itemsize, array.tobytes()), len(arrays))}

    layers = layers_of(drawing, log)
    layers["readings"] = {}  # the page takes them from the first line
    text = json.dumps(layers, default=place_of)
    packed = json.dumps([(size, base64.b64encode(data).decode()) for size, data in arrays])
    return f'{{"layers": {text}, "arrays": {packed}, "extent": {json.dumps(extent_of(calendar))}}}'

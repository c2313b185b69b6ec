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
from siminfkit.plots._drawing import Drawing
from siminfkit.plots._layers import layers_of
from siminfkit.plots._time_plot import empty_time_figure, extent_of


def figure_json(layout: LayoutDOM) -> str:
    """Without its toolbar, which cannot be used by keyboard. The page has its own way to zoom out."""
    for plot in layout.select({"type": Plot}):
        plot.toolbar_location = None
    return json.dumps(json_item(layout))


@lru_cache(maxsize=32)
def _empty_figure(has_dates: bool, unit: str, is_continuous: bool, log: bool) -> str:
    any_start = datetime.date(2000, 1, 1) if has_dates else None  # each drawing brings its own extent
    calendar = Calendar((0, 1), any_start, unit, is_continuous)
    return figure_json(empty_time_figure(calendar, log))


def empty_figure_json(calendar: Calendar, log: bool) -> str:
    """Building a figure is slow, so all plots and all visitors share the few kinds that there are."""
    return _empty_figure(calendar.start_date is not None, calendar.unit, calendar.is_continuous, log)


def drawing_json(drawing: Drawing, calendar: Calendar, log: bool) -> str:
    """Each array is sent once, however many lines share it. The layers refer to it by its place in a list."""
    places: dict[tuple[int, bytes], int] = {}  # by the size of an array's items, and its bytes

    def encode_numpy(value: object) -> object:
        if not isinstance(value, np.ndarray):
            return cast(np.generic, value).item()
        contents = (value.itemsize, value.tobytes())
        if contents not in places:
            places[contents] = len(places)
        return {"array": places[contents]}

    layers = layers_of(drawing, log)
    layers["readings"] = {}  # the page takes them from the first line
    layers_json = json.dumps(layers, default=encode_numpy)
    arrays_json = json.dumps([(size, base64.b64encode(data).decode()) for size, data in places])
    extent_json = json.dumps(extent_of(calendar))
    return f'{{"layers": {layers_json}, "arrays": {arrays_json}, "extent": {extent_json}}}'

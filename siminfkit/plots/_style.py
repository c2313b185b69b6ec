"""The look that all figures share, and what the usual names mean."""

import zlib

from bokeh.models import Axis, CustomJSTickFormatter, Legend
from bokeh.plotting import figure

from siminfkit.scenario import Scenario, guide_of

# Okabe and Ito's colours, then Paul Tol's muted ones; the palest are darkened to a contrast of 3 on white.
BLUE = "#0072B2"
ORANGE = "#BF8400"
VERMILION = "#D55E00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#3A9BD4"
INDIGO = "#332288"
WINE = "#882255"
OLIVE = "#8C8C2E"
TEAL = "#3A9888"
FOREST = "#117733"
PURPLE = "#AA4499"
INK = "#1f2933"
GREY = "#66717e"
HAIRLINE = "#e4e8ec"
# The first four stay apart for those who cannot tell red from green.
PALETTE = (BLUE, VERMILION, INK, TEAL, PINK, INDIGO, ORANGE, WINE, SKY, OLIVE, PURPLE, FOREST)
FONT = "Helvetica, Arial, sans-serif"  # as Bokeh's widgets

_USUAL = {"S": BLUE, "E": ORANGE, "I": VERMILION, "R": GREEN, "H": PURPLE, "M": INK, "D": INK, "V": SKY}
_BY_NAME = {
    "blue": BLUE,
    "orange": ORANGE,
    "vermilion": VERMILION,
    "pink": PINK,
    "indigo": INDIGO,
    "wine": WINE,
    "olive": OLIVE,
    "teal": TEAL,
    "forest": FOREST,
}
_SPARE = (SKY, INDIGO, WINE, OLIVE, TEAL, PURPLE, FOREST, PINK)


def colour_of(expression: str, scenario: Scenario) -> str:
    """The same in every figure of a scenario."""
    guide = guide_of(scenario)
    usual = _USUAL | {name: _BY_NAME[colour] for name, colour in guide.colours.items()}
    if expression in usual:
        return usual[expression]
    unusual = [name for name in guide.spec.compartments if name not in usual]
    if expression in unusual:
        place = unusual.index(expression)
    else:
        place = zlib.crc32(expression.encode())  # unlike `hash`, it is the same in every process
    return _SPARE[place % len(_SPARE)]


def plain(text: object) -> str:
    """Bokeh would typeset text between $$ or \\[ marks as maths."""
    safe = str(text)
    for mark in ("$$", "\\[", "\\("):
        safe = safe.replace(mark, "\N{ZERO WIDTH SPACE}".join(mark))
    return safe


# These run for every tick at every layout, so they keep clear of toLocaleString, which is very slow.
def number_ticks() -> CustomJSTickFormatter:
    return CustomJSTickFormatter(
        code="""
        const rounded = (number) => Number(number.toPrecision(5))
        if (Math.abs(tick) >= 1e6) return `${rounded(tick / 1e6)}M`
        if (Math.abs(tick) >= 1e4) return `${rounded(tick / 1e3)}k`
        return `${rounded(tick)}`"""
    )


def date_ticks() -> CustomJSTickFormatter:
    """As short as will do: the year only on the first tick and in January."""
    return CustomJSTickFormatter(
        code="""
        const date = new Date(tick)
        const year = String(date.getUTCFullYear())
        const month = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ")[date.getUTCMonth()]
        const daysApart = (ticks[1] - ticks[0]) / (24 * 60 * 60 * 1000)
        if (daysApart < 27) return date.getUTCHours() ? "" : `${date.getUTCDate()} ${month}`
        if (daysApart > 360) return year
        if (index == 0 || month == "Jan") return `${month} ’${year.slice(2)}`
        return month"""
    )


def new_figure(title: str, height: int = 320, **options: object) -> figure:
    options = {
        "tools": "box_zoom,reset,save",
        "sizing_mode": "stretch_width",
        "toolbar_location": "right",
        **options,
    }
    plot = figure(title=plain(title), height=height, outline_line_color=None, **options)
    plot.toolbar.update(logo=None, autohide=True)
    plot.title.update(text_font=FONT, text_font_size="13px", text_color=INK, standoff=4)
    plot.grid.grid_line_color = HAIRLINE
    for axis in plot.axis:
        style_axis(axis)
    return plot


def style_axis(axis: Axis) -> None:
    axis.update(
        axis_line_color=None,
        major_tick_line_color=None,
        minor_tick_line_color=None,
        major_label_text_font=FONT,
        major_label_text_color=GREY,
        major_label_standoff=0,
        axis_label_text_font=FONT,
        axis_label_text_font_style="normal",
        axis_label_text_color=GREY,
    )


def style_legend(legend: Legend) -> None:
    legend.update(
        label_text_font=FONT,
        label_text_font_size="11px",
        label_text_color=INK,
        border_line_color=None,
        background_fill_alpha=0.75,
        padding=2,
        margin=2,
        spacing=6,
        label_height=14,
        glyph_height=14,
        glyph_width=16,
    )

"""Cards, tables and legends as HTML."""

from collections.abc import Iterable, Mapping, Sequence

from markupsafe import Markup

from siminfkit.analysis import paired_change
from siminfkit.checks import ModelError
from siminfkit.model import is_deterministic
from siminfkit.plots._drawing import Drawing, Look
from siminfkit.plots._layers import SHADE_ALPHA
from siminfkit.plots._style import INDIGO, INK
from siminfkit.plots._time_plot import MOST_IN_LEGEND
from siminfkit.results import (
    Outcome,
    Result,
    band,
    card_of,
    in_figures,
    is_chance,
    is_day,
    measure,
    value_in_words,
)
from siminfkit.scenario import Scenario, guide_of, spec_of
from siminfkit.web import tag

CAVEAT = "This is a model for teaching and exploring, and not a forecast."
_LONGEST_SYMBOL = 4  # a legend gives so short a name beside its meaning, as in "Recovered (R)"


def table_html(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Markup:
    heads = [tag("th", str(cell), scope="col") for cell in header]
    lines = [tag("tr", *heads)]
    for row in rows:
        cells = [tag("td", str(cell)) for cell in row]
        lines.append(tag("tr", *cells))
    return tag("div.sk-scrolls", tag("table.sk-table", *lines), tabindex=0)


def note_html(text: str, kind: str = "note") -> Markup:
    """`kind` is note, caution or error. With no text, there is no paragraph."""
    if not text:
        return Markup()
    return tag(f"p.sk-{kind}", text, role="alert" if kind == "error" else None)


def how_to_read(result: Result, look: Look) -> str:
    """What the lines, bands and cards are."""
    if is_deterministic(result.method) and result.trials > 1:
        return f"The ODE at each of {result.trials:,} of the fit's samples. Ranges hold the middle {look.interval:.0%}."
    if is_deterministic(result.method):
        return "The deterministic solution: the differential equations (ODE), with no chance in them."
    if result.trials == 1:
        return f"One trial, which is one way that chance could play out (seed {result.seed})."
    lines = {
        "band": "The line is the median on each day, which flattens waves",
        "trials": "Each line is one trial",
        "typical": "The line is a typical trial",
        "trial": f"The line is trial {look.trial}",
    }
    spread = ""
    if look.interval:
        what = "ranges" if look.style == "trials" else "bands and ranges"
        spread = f"; {what} hold the middle {look.interval:.0%}"
    return (
        f"Chance plays out differently in each of {result.trials:,} trials (seed {result.seed}). "
        f"{lines[look.style]}. The figures are medians{spread}."
    )


def _scale_and_unit(outcome: Outcome, result: Result) -> tuple[int, str]:
    """Of a change. One in a chance is given in percentage points."""
    if is_chance(outcome):
        return 100, " points"
    if is_day(outcome):
        return 1, f" {spec_of(result.scenario).calendar.unit}s"
    return 1, ""


def change_in_words(outcome: Outcome, before: Result, after: Result, with_range: bool = False) -> str:
    """The mean of the trials' paired changes. Empty if the earlier result has no such outcome."""
    try:
        earlier = measure(outcome, before)
    except ModelError:
        return ""
    scale, unit = _scale_and_unit(outcome, after)
    change = paired_change(
        earlier,
        measure(outcome, after),
        deterministic=is_deterministic(before.method) and is_deterministic(after.method),
    )
    if not any(change[name] for name in ("difference", "spread_lower", "spread_upper")):
        return "no change"
    text = in_figures(scale * change["difference"], signed=True) + unit
    if with_range and change["upper"] > change["lower"]:
        lower = in_figures(scale * change["lower"], signed=True)
        upper = in_figures(scale * change["upper"], signed=True)
        text += f" ({lower} to {upper})"
    return text if change["clear"] else f"{text}, could be chance"


def _card_html(result: Result, outcome: Outcome, look: Look, pinned: Mapping[str, Result]) -> Markup:
    card = card_of(result, outcome, look.interval)
    title = [card.label.words]
    if card.label.counted:
        title += [", ", tag("code", card.label.counted)]

    values = measure(outcome, result)
    _, median, _ = band(values, 0)
    trial = look.trial_of(result)
    drawn = ""
    if trial and result.trials > 1:
        drawn = "trial drawn: " + value_in_words(result, outcome, values[trial - 1], with_year=False)

    changes = []
    for name, other in pinned.items():
        if change := change_in_words(outcome, other, result):
            changes.append(tag("span.sk-change", f"against {name}: mean {change}"))
    return tag(
        "div.sk-card",
        tag("div", *title),
        tag("b", card.value),
        tag("span.sk-range", card.range),
        tag("span.sk-drawn", drawn),
        *changes,
        data_outcome=outcome.name,
        data_value=float(values.mean() if is_chance(outcome) else median),
    )


def cards_html(result: Result, outcomes: list[Outcome], look: Look, pinned: Mapping[str, Result]) -> Markup:
    return tag("div.sk-cards", *(_card_html(result, outcome, look, pinned) for outcome in outcomes))


def _key(label: str, style: str) -> Markup:
    return tag("li", tag("i", style=style), label)


def _keys_of_lines(drawing: Drawing, scenario: Scenario) -> list[Markup]:
    keys = []
    for curve in drawing.curves[:MOST_IN_LEGEND]:
        label = guide_of(scenario).name_of(curve.label)
        if label != curve.label and len(curve.label) <= _LONGEST_SYMBOL:
            label += f" ({curve.label})"
        dash = "dashed" if curve.dash == "dotdash" else curve.dash  # CSS has no such border
        keys.append(_key(label, f"border-top: 3px {dash} {curve.colour}; opacity: {curve.alpha}"))
    if drawing.ghosts:  # one key serves them all
        ghost = drawing.ghosts[0]
        style = f"border-top: 3px solid {ghost.colour}; opacity: {ghost.alpha}"
        keys.append(_key(ghost.run_name or ghost.label, style))
    return keys


def _keys_of_the_rest(drawing: Drawing) -> list[Markup]:
    keys = []
    banded = [curve for curve in drawing.curves if curve.band]
    if len(banded) == 1:
        keys.append(_key("most trials", f"height: 1em; background: {banded[0].colour}; opacity: 0.2"))
    if drawing.points:
        keys.append(_key("observed", f"border-top: 5px dotted {INK}"))
    for strength, label in drawing.shades:
        keys.append(_key(label, f"height: 1em; background: {INDIGO}; opacity: {SHADE_ALPHA * strength}"))
    return keys


def legend_html(drawing: Drawing, scenario: Scenario, is_brief: bool = False) -> Markup:
    """A brief one has only the lines, for a plot under another that explains the rest."""
    keys = _keys_of_lines(drawing, scenario)
    if not is_brief:
        keys += _keys_of_the_rest(drawing)
    if len(keys) == 1:  # the title names a lone line
        keys = []
    return tag("ul.sk-legend", *keys)

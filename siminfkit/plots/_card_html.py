"""Cards and tables as HTML. Every piece of text is escaped here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from siminfkit.analysis import paired_change
from siminfkit.checks import ModelError
from siminfkit.model import spec_of
from siminfkit.plots._style import FONT, GREY, HAIRLINE, INK
from siminfkit.results import Outcome, Result, card_of, in_figures, is_chance, is_day, measure

CSS = f"""
.sk-cards {{ display: grid; grid-template-columns: repeat(auto-fit, minmax(90px, 1fr)); gap: 6px;
  font-family: {FONT}; }}
.sk-card {{ container-type: inline-size; padding: 6px 8px; border: 1px solid {HAIRLINE}; border-radius: 8px;
  background: #f8fafb;
  line-height: 1.3; color: {GREY}; font-size: 11.5px; }}
.sk-card div::first-letter {{ text-transform: uppercase; }}
.sk-card b {{ display: block; font-size: min(18px, 16.5cqw); line-height: 23px; color: {INK}; white-space: nowrap; }}
.sk-card span {{ display: block; min-height: 15px; }}
.sk-card .sk-change {{ color: {INK}; }}
.sk-table {{ border-collapse: collapse; font: 12.5px {FONT}; color: {INK}; margin: 4px 0 10px; }}
.sk-table th, .sk-table td {{ text-align: left; padding: 4px 18px 4px 0; border-bottom: 1px solid {HAIRLINE}; }}
.sk-note {{ font: 12px/1.4 {FONT}; color: {GREY}; margin: 0; }}
.sk-error, .sk-caution {{ font: 12px/1.4 ui-monospace, Menlo, Consolas, monospace; white-space: pre-wrap;
  overflow-wrap: anywhere; padding: 6px 10px; margin: 2px 0; color: {INK}; }}
.sk-error {{ background: #fdf0e9; border-left: 3px solid #D55E00; }}
.sk-caution {{ background: #fdf7e6; border-left: 3px solid #E69F00; }}
"""


def table_html(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def row_html(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    return f'<table class="sk-table">{row_html("th", header)}{"".join(row_html("td", row) for row in rows)}</table>'


def note_html(text: str, kind: str = "note") -> str:
    role = ' role="alert"' * (kind == "error")
    return f'<p class="sk-{kind}"{role}>{escape(text)}</p>' if text else ""


def change_in_words(outcome: Outcome, before: Result, after: Result, with_range: bool = False) -> str:
    """The mean of the trials' paired changes. Empty if the earlier result has no such outcome."""
    try:
        earlier = measure(outcome, before)
    except ModelError:
        return ""
    scale, unit = (
        (100, " points")
        if is_chance(outcome)
        else (1, f" {spec_of(after.scenario).calendar.unit}" * is_day(outcome))
    )
    change = paired_change(earlier, measure(outcome, after), exact=before.method == after.method == "ode")
    if not any(change[name] for name in ("difference", "spread_lower", "spread_upper")):
        return "no change"
    text = in_figures(scale * change["difference"], signed=True) + unit
    if with_range and change["upper"] > change["lower"]:
        text += (
            f" ({in_figures(scale * change['lower'], True)} to {in_figures(scale * change['upper'], True)})"
        )
    return text if change["clear"] else f"{text}, could be chance" if with_range else f"{text}?"


def cards_html(result: Result, outcomes: list[Outcome], interval: float, pinned: Mapping[str, Result]) -> str:
    cards = []
    for outcome in outcomes:
        card = card_of(result, outcome, interval)
        changes = ((name, change_in_words(outcome, other, result)) for name, other in pinned.items())
        against = "".join(
            f'<span class="sk-change">{escape(f"{text} vs {name}")}</span>' for name, text in changes if text
        )
        cards.append(
            f'<div class="sk-card"><div>{escape(card.name)}</div><b>{escape(card.value)}</b>'
            f"<span>{escape(card.range)}</span>{against}</div>"
        )
    return f'<div class="sk-cards">{"".join(cards)}</div>'

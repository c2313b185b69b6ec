"""How a model shows itself in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

from siminfkit.meaning import assumptions_of, headlines_of, in_brief, roles_of
from siminfkit.model import Spec, Value, time_step_text
from siminfkit.scenario._from_equations import derivation_html

_ROWS_SHOWN = 40
_MOST_ROWS_UNFOLDED = 25
_MOST_NODES_UNFOLDED = 8
_NAMES_SHOWN = 12
_CELL = 'style="text-align:left"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _row_html(tag: str, cells: Iterable[object]) -> str:
    inside = "".join(f"<{tag} {_CELL}>{escape(str(cell))}</{tag}>" for cell in cells)
    return f"<tr>{inside}</tr>"


def html_table(
    title: str, header: Iterable[object], rows: Iterable[Sequence[object]], count: int, folded: bool = False
) -> str:
    """A folding table of the first rows out of `count`. Every cell is escaped: it may be a user's text."""
    if not count:
        return ""

    head = _row_html("th", header)
    body = "".join(_row_html("td", row) for row in islice(rows, _ROWS_SHOWN))
    more = f"<p>and {count - _ROWS_SHOWN:,} more</p>" if count > _ROWS_SHOWN else ""
    opening = "<details>" if folded or count > _MOST_ROWS_UNFOLDED else "<details open>"
    return (
        f"{opening}<summary><b>{escape(title)}</b> ({count:,})</summary>"
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{more}</details>"
    )


def model_summary(spec: Spec) -> str:
    calendar = spec.calendar
    parts = [
        counted(len(spec.compartments), "compartment"),
        counted(len(spec.system.transitions), "transition"),
        counted(len(spec.nodes), "node"),
        f"{calendar.describe(calendar.first)} to {calendar.describe(calendar.last)}",
    ]
    if calendar.time_step:
        parts.append(f"in steps of {time_step_text(calendar.time_step)}")
    return ", ".join(parts)


def _describe(value: Value) -> str:
    if isinstance(value, tuple):
        return f"{min(value):g} to {max(value):g}, by node"
    return f"{value:g}" if isinstance(value, float) else repr(value)[:200]


def _roles_in_brief(spec: Spec) -> dict[str, list[str]]:
    return {role: in_brief(spec, names) for role, names in roles_of(spec).by_role().items() if names}


def model_html(spec: Spec) -> str:
    system = spec.system
    nodes = spec.nodes
    events = spec.event_frame
    parameters = spec.gdata | spec.ldata
    article = "an" if spec.calendar.unit == "hour" else "a"
    rate_heading = f"rate, in people {article} {spec.calendar.unit}"
    shorthands = [(name, shorthand.text) for name, shorthand in system.shorthands.items()]
    roles = [(role, ", ".join(names)) for role, names in _roles_in_brief(spec).items()]
    lists: list[tuple[str, list[str], Sequence[Sequence[object]]]] = [
        (
            "Transitions",
            ["from", rate_heading, "to"],
            [transition.texts for transition in system.transitions],
        ),
        ("Shorthands", ["name", "stands for"], shorthands),
        ("Roles", ["role", "compartments"], roles),
        ("Parameters", ["name", "value"], [(name, _describe(x)) for name, x in parameters.items()]),
        ("Variables", ["name", "start"], [(name, _describe(x)) for name, x in spec.v0.items()]),
        ("Daily rules", ["name", "becomes"], [(rule.name, rule.text) for rule in system.rules]),
        ("Recipes", ["drawn for each trial"], [(recipe,) for recipe in spec.recipes]),
    ]
    tables = [html_table(title, header, rows, len(rows)) for title, header, rows in lists]
    starts = ((nodes.describe(index), *counts) for index, counts in enumerate(nodes.counts))
    tables.append(
        html_table(
            "Starting state",
            ["", *spec.compartments],
            starts,
            len(nodes),
            folded=len(nodes) > _MOST_NODES_UNFOLDED,
        )
    )
    if events is not None:
        tables.append(html_table("Events", events.columns, events.itertuples(index=False), len(events)))
    left_out = headlines_of(spec).left_out
    tables.append(
        html_table("Outcomes left out", ["outcome", "why"], left_out.items(), len(left_out), folded=True)
    )
    tables += [f"<p>{escape(each.text)}</p>" for each in assumptions_of(spec)]
    about = "".join(f"<p>{escape(words)}</p>" for words in (spec.about.story, spec.about.source) if words)
    heading = f"<b>{escape(spec.about.title or 'Model')}</b>: {escape(model_summary(spec))}"
    return f"<div><p>{heading}</p>{about}{derivation_html(spec)}{''.join(tables)}</div>"


def roles_in_words(spec: Spec) -> str:
    sentences = []
    for role, names in _roles_in_brief(spec).items():
        if len(names) > _NAMES_SHOWN:
            names = [*names[:_NAMES_SHOWN], "…"]
        sentences.append(f"{role.capitalize()}: {', '.join(names)}.")
    sentences += [assumption.text for assumption in assumptions_of(spec)]
    return " ".join(sentences)

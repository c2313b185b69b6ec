"""Shows each differential equation beside the transitions that it became."""

from html import escape

from siminfkit.language import code_of
from siminfkit.model import Spec

_EQUATIONS_SHOWN = 40
_TRANSITIONS_SHOWN = 20  # for each
_CELL = 'style="text-align:left;vertical-align:top;padding:0.2em 1em 0.2em 0;overflow-wrap:anywhere"'


def _side_by_side(spec: Spec) -> list[tuple[str, list[str]]]:
    """A move is beside the equation of each compartment that it changes."""
    derived = [transition for transition in spec.system.transitions if transition.is_derived]
    rows = []
    for equation in spec.system.equations[:_EQUATIONS_SHOWN]:
        lines = [each.as_line for each in derived if equation.compartment in each.changes]
        if len(lines) > _TRANSITIONS_SHOWN:
            lines[_TRANSITIONS_SHOWN:] = [f"and {len(lines) - _TRANSITIONS_SHOWN:,} more"]
        rows.append((code_of(equation.line.text), lines or ["no transition"]))
    return rows


def _notes(spec: Spec) -> list[str]:
    hidden = len(spec.system.equations) - _EQUATIONS_SHOWN
    more = [f"There are {hidden:,} more equations."] if hidden > 0 else []
    return [*more, *spec.system.readings]


def derivation_text(spec: Spec) -> list[str]:
    """As lines of plain text."""
    lines = []
    for equation, transitions in _side_by_side(spec):
        lines += [equation, *(f"    {transition}" for transition in transitions)]
    return lines + _notes(spec)


def derivation_html(spec: Spec) -> str:
    """Empty for a model that has no equations. All of the user's text is escaped."""
    if not spec.system.equations:
        return ""
    rows = [f"<tr><th {_CELL}>you wrote</th><th {_CELL}>which became</th></tr>"]
    for equation, transitions in _side_by_side(spec):
        became = "<br>".join(map(escape, transitions))
        rows.append(f"<tr><td {_CELL}>{escape(equation)}</td><td {_CELL}>{became}</td></tr>")
    notes = "".join(f"<p>{escape(note)}</p>" for note in _notes(spec))
    title = "<summary><b>From equations to transitions</b></summary>"
    return f"<details open>{title}<table>{''.join(rows)}</table>{notes}</details>"

"""A model's differential equations: as plain lines, as typeset maths, and as LaTeX."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from markupsafe import Markup

from siminfkit.language import (
    Call,
    Expression,
    Name,
    Number,
    System,
    counts_after_a_step,
    net_rates,
    to_text,
    walk,
)
from siminfkit.model import Spec, time_step_text
from siminfkit.plots import _maths as maths
from siminfkit.plots._equation_notes import all_rates, note_on_brackets, notes_on_equations
from siminfkit.plots._maths import Maths, in_a_row, sign
from siminfkit.plots._typesetting import Typesetter
from siminfkit.scenario import Scenario, counted, spec_of
from siminfkit.web import style, tag

# A page shows so many equations, or so many names, numbers and signs in all.
_MOST_EQUATIONS_SHOWN = 60
_MOST_SYMBOLS_SHOWN = 3000
_LONGEST_PLAIN_TEXT = 20_000
_LATEX_LINE_WIDTH = 60  # in letters
_NOTE_WIDTH = 100


@dataclass(frozen=True)
class Equations:
    r"""Shows itself as typeset maths in a notebook, and as plain lines in a terminal.

    `text` is those lines, which `mparse` reads back. `latex` is for a report, and needs the package amsmath.
    `html` is what a notebook shows. `notes` say what the equations leave out, and are in all three.

    Examples
    --------
    >>> print(sk.equations(sk.gallery("sir")).latex.splitlines()[0])
    \begin{align*}
    """

    text: str
    latex: str
    html: str
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        return self.html

    def _repr_latex_(self) -> str:
        return self.latex

    def __repr__(self) -> str:
        return self.text


class _Equation(NamedTuple):
    left: Maths
    right: Expression
    heading: str = ""  # words that go before it


def _block(heading: str, sides: list[tuple[Maths, Expression]]) -> Iterator[_Equation]:
    for position, (left, right) in enumerate(sides):
        yield _Equation(left, right, heading if position == 0 else "")


def _typesetter_for(system: System) -> Typesetter:
    return Typesetter([*system.symbols, *system.shorthands])


def _shorthands_in_rates(system: System) -> Mapping[str, Expression]:
    return {shorthand.name: shorthand.value for shorthand in system.shorthands_behind(all_rates(system))}


def _typeset_equations(system: System, step: float | None, typesetter: Typesetter) -> list[_Equation]:
    d = maths.letter("d")
    t = maths.letter("t")
    slopes = []
    for name, rate in net_rates(system).items():
        gap = [maths.THIN_SPACE] if typesetter.is_a_word(Name(name)) else []
        above = in_a_row(d, *gap, typesetter.name(name))
        slopes.append((maths.fraction(above, in_a_row(d, t)), rate))
    shorthands = [(typesetter.name(name), value) for name, value in _shorthands_in_rates(system).items()]
    found = [*_block("", slopes), *_block("where", shorthands)]
    if not step:
        return found

    later = maths.in_brackets(in_a_row(t, sign("+"), maths.digits(time_step_text(step))))
    counts = counts_after_a_step(system, step)
    steps = [(in_a_row(typesetter.name(name), later), count) for name, count in counts.items()]
    return [*found, *_block("In steps, with all on the right as it is at t:", steps)]


def _plain_sum(tree: Expression) -> str:
    """A sum that starts with a loss needs no brackets round it: -a*b, and not -(a*b)."""
    terms = tree.arguments if isinstance(tree, Call) and tree.function == "+" else (tree,)
    if not (isinstance(terms[0], Call) and terms[0].function == "negate"):
        return to_text(tree)
    from_zero = to_text(Call("+", (Number(0.0), *terms)))
    return "-" + from_zero.removeprefix("0 - ")


def _plain_lines(system: System) -> list[str]:
    lines = [f"d{name}/dt = {_plain_sum(rate)}" for name, rate in net_rates(system).items()]
    return lines + [f"{name} <- {to_text(shorthand.value)}" for name, shorthand in system.shorthands.items()]


def _latex_of(equation: _Equation, typesetter: Typesetter) -> str:
    """A long one is broken between its terms."""
    lines: list[list[str]] = [[]]
    width = 0.0
    for term in typesetter.terms(equation.right):
        if lines[-1] and width + term.width > _LATEX_LINE_WIDTH:
            lines.append([])
            width = 0
        lines[-1].append(term.latex)
        width += term.width
    right = " \\\\\n    &\\quad {} ".join(" ".join(line) for line in lines)
    return f"  {equation.left.latex} &= {right}"


def _latex(equations: list[_Equation], typesetter: Typesetter, notes: list[str]) -> str:
    blocks: list[tuple[str, list[str]]] = []
    for equation in equations:
        if equation.heading or not blocks:
            blocks.append((equation.heading, []))
        blocks[-1][1].append(_latex_of(equation, typesetter))
    parts = []
    for heading, lines in blocks:
        parts += [heading, r"\begin{align*}", " \\\\\n".join(lines), r"\end{align*}"]
    parts += map(maths.latex_text, notes)
    return "\n".join(part for part in parts if part) + "\n"


def _math_element(piece: Maths) -> Markup:
    return tag("math", piece.mathml, displaystyle="true")


def _as_many_as_fit(equations: list[_Equation]) -> list[_Equation]:
    symbols = 0
    for count, equation in enumerate(equations[:_MOST_EQUATIONS_SHOWN]):
        symbols += sum(1 for _ in walk(equation.right))
        if symbols > _MOST_SYMBOLS_SHOWN:
            return equations[:count]
    return equations[:_MOST_EQUATIONS_SHOWN]


@lru_cache(maxsize=4)  # the explorer asks again at each move of a slider
def _typeset_html(system: System, step: float | None) -> Markup:
    """Browsers do not break a line of maths, so each term stands alone, and the terms wrap."""
    typesetter = _typesetter_for(system)
    equations = _typeset_equations(system, step, typesetter)
    shown = _as_many_as_fit(equations)
    cells = []
    for equation in shown:
        if equation.heading:
            cells.append(tag("p", equation.heading))
        cells.append(tag("div.sk-left-side", _math_element(in_a_row(equation.left, sign("=", "infix")))))
        cells.append(tag("div.sk-right-side", *map(_math_element, typesetter.terms(equation.right))))
    if len(shown) < len(equations):
        left_out = counted(len(equations) - len(shown), "more equation")
        cells.append(
            tag("p", f"There is no room for {left_out}. print(sk.equations(model)) lists the model's.")
        )
    return tag("div.sk-maths", *cells, tabindex=0, role="group", aria_label="Equations")


def _notes_in_print(spec: Spec) -> list[str]:
    return notes_on_equations(spec) + note_on_brackets(spec.system)


def equations_html(scenario: Scenario) -> Markup:
    """For a page that has the stylesheet "equations"."""
    spec = spec_of(scenario)
    notes = [tag("p.sk-note", note) for note in _notes_in_print(spec)]
    return tag("div", _typeset_html(spec.system, spec.calendar.time_step), *notes)


def _notebook_html(scenario: Scenario, text: str) -> Markup:
    """A notebook that is not trusted drops MathML's tags, and would run a fraction's two halves together.

    It drops the stylesheet too. So the plain lines are what shows, until the stylesheet swaps the two.
    """
    typeset = tag("div.sk-typeset", equations_html(scenario), style="display:none")
    first_lines = islice(text.splitlines(), _MOST_EQUATIONS_SHOWN + 1)
    plain = "\n".join(first_lines)[:_LONGEST_PLAIN_TEXT]
    if plain != text:
        plain += "\n… print() shows the rest."
    return tag("div", style("equations"), typeset, tag("pre.sk-untypeset", plain))


def equations(scenario: Scenario) -> Equations:
    """The differential equations that its transitions add up to, with notes on what they leave out.

    Parameters
    ----------
    scenario
        A Model or a County.

    Returns
    -------
    Equations
        It is typeset in a notebook, and prints as lines that `mparse` reads. Its `latex` is for a report.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, times=range(101), beta=0.3, gamma=0.1)
    >>> sk.equations(model)
    dS/dt = -beta*S*I/N
    dI/dt = beta*S*I/N - gamma*I
    dR/dt = gamma*I
    N <- S + I + R
    """
    spec = spec_of(scenario)
    system = spec.system
    notes = notes_on_equations(spec)
    lines = _plain_lines(system)
    for note in notes:
        lines += [f"# {line}" for line in textwrap.wrap(note, _NOTE_WIDTH)]
    text = "\n".join(lines)

    typesetter = _typesetter_for(system)
    typeset = _typeset_equations(system, spec.calendar.time_step, typesetter)
    return Equations(
        text=text,
        latex=_latex(typeset, typesetter, _notes_in_print(spec)),
        html=str(_notebook_html(scenario, text)),
        notes=tuple(notes),
    )

"""The pieces of typeset maths. Each is written twice at once: as MathML for a browser, and as LaTeX."""

import re
import unicodedata
from typing import NamedTuple

from markupsafe import Markup

from siminfkit.web import tag

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi "
    "psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
# LaTeX's plain \epsilon and \phi are other shapes than those that a keyboard gives.
_LATEX_VARIANTS = {"epsilon": "varepsilon", "phi": "varphi"}
_SIGNS_IN_LATEX = {
    "−": "-",
    "·": r"\cdot",
    "×": r"\times",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "⌊": r"\lfloor",
    "⌋": r"\rfloor",
    "⌈": r"\lceil",
    "⌉": r"\rceil",
}
_TEXT_IN_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "_%&#${}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}
)


def _greek_letter(name: str) -> str:
    case = "CAPITAL" if name.istitle() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_LETTER_OF = {name: _greek_letter(name) for name in _GREEK_NAMES.split()}
_COMMAND_OF = {letter: f"\\{_LATEX_VARIANTS.get(name, name)}" for name, letter in _LETTER_OF.items()}


class Maths(NamedTuple):
    mathml: Markup  # one element
    latex: str
    width: float  # roughly, in letters
    is_tall: bool = False  # then brackets round it must grow


def latex_text(text: str) -> str:
    """Words that LaTeX prints as they stand."""
    escaped = text.translate(_TEXT_IN_LATEX)
    return "".join(f"${_COMMAND_OF[letter]}$" if letter in _COMMAND_OF else letter for letter in escaped)


def in_a_row(*parts: Maths) -> Maths:
    if len(parts) == 1:
        return parts[0]
    return Maths(
        tag("mrow", *(part.mathml for part in parts)),
        " ".join(part.latex for part in parts),
        sum(part.width for part in parts),
        any(part.is_tall for part in parts),
    )


def sign(text: str, form: str | None = None) -> Maths:
    """`form` is "infix" or "prefix", where its place in its row would mislead a browser."""
    return Maths(tag("mo", text, form=form), _SIGNS_IN_LATEX.get(text, text), 2)


def words(text: str) -> Maths:
    """Such as "if" or " and ", with any spaces."""
    return Maths(
        tag("mtext", text.replace(" ", "\N{NO-BREAK SPACE}")), rf"\text{{{latex_text(text)}}}", len(text)
    )


THIN_SPACE = Maths(tag("mspace", width="0.17em"), r"\,", 0.3)


def digits(text: str) -> Maths:
    return Maths(tag("mn", text), text, len(text))


def upright(name: str) -> Maths:
    """A name of several letters, which italics would make look like a product."""
    command = r"\mathrm" if name.isascii() else r"\text"
    return Maths(tag("mi", name, mathvariant="normal"), f"{command}{{{latex_text(name)}}}", len(name))


def is_one_letter(name: str) -> bool:
    return len(name) == 1 or name in _LETTER_OF


def letter(name: str) -> Maths:
    """A letter, the name of a Greek one, a whole number, or else a word."""
    if re.fullmatch("[0-9]+", name):
        return digits(name)
    text = _LETTER_OF.get(name, name)
    if text in _COMMAND_OF:
        return Maths(tag("mi", text, mathvariant="normal" if text.isupper() else None), _COMMAND_OF[text], 1)
    if re.fullmatch("[A-Za-z]", text):
        return Maths(tag("mi", text), text, 1)
    return upright(text)


def lowered(base: Maths, subscript: Maths) -> Maths:
    width = base.width + 0.7 * subscript.width
    return Maths(tag("msub", base.mathml, subscript.mathml), f"{base.latex}_{{{subscript.latex}}}", width)


def raised(base: Maths, power: Maths) -> Maths:
    mathml = tag("msup", base.mathml, power.mathml)
    width = base.width + 0.7 * power.width
    return Maths(mathml, f"{base.latex}^{{{power.latex}}}", width, base.is_tall or power.is_tall)


def fraction(above: Maths, below: Maths) -> Maths:
    mathml = tag("mfrac", above.mathml, below.mathml)
    return Maths(mathml, rf"\frac{{{above.latex}}}{{{below.latex}}}", max(above.width, below.width), True)


def square_root(inside: Maths) -> Maths:
    return Maths(tag("msqrt", inside.mathml), rf"\sqrt{{{inside.latex}}}", inside.width + 2, inside.is_tall)


def in_brackets(inside: Maths, pair: str = "()") -> Maths:
    stretchy = "true" if inside.is_tall else "false"
    opening, closing = (tag("mo", each, stretchy=stretchy, lspace="0", rspace="0") for each in pair)
    left, right = (_SIGNS_IN_LATEX.get(each, each) for each in pair)
    if inside.is_tall or left == right:  # LaTeX cannot tell which way a bar faces
        left = rf"\left{left}"
        right = rf"\right{right}"
    mathml = tag("mrow", opening, inside.mathml, closing)
    return Maths(mathml, f"{left} {inside.latex} {right}", inside.width + 1, inside.is_tall)


def cases(rows: list[tuple[Maths, Maths]]) -> Maths:
    """Each value beside its condition, behind one tall brace."""
    lines = []
    for row in rows:
        cells = [tag("mtd", part.mathml, style="text-align:left") for part in row]
        lines.append(tag("mtr", *cells))
    body = r" \\ ".join(f"{{{value.latex}}} & {condition.latex}" for value, condition in rows)
    return Maths(
        tag("mrow", tag("mo", "{"), tag("mtable", *lines)),
        rf"\begin{{cases}} {body} \end{{cases}}",
        max(value.width + condition.width for value, condition in rows) + 3,
        is_tall=True,
    )

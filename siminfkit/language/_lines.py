"""One line at a time: transitions, equations, shorthands and daily rules."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from siminfkit.checks import ModelError, as_list, limits, show
from siminfkit.language._parser import check_length, parse_expression
from siminfkit.language._printed import Vocabulary, with_plain_signs
from siminfkit.language._tokens import NAME, OF_TIME, Line
from siminfkit.language._tree import Expression
from siminfkit.language._unparse import to_text

BUILT_IN_NAMES = ("t", "pi")

# SimInf lets a shorthand declare a C type. Every number here is real, so the type is passed over.
_CAST = r"(?:\(\s*(?:int|double)\s*\)\s*)?"
_ASSIGNMENT = re.compile(rf"\s*{_CAST}(?P<name>{NAME})\s*<-\s*(?:\((?:int|double)\)(?=\s*[\w(.]))?")
_ARROW = re.compile("->|→|⟶")
_EQUALS = r"=(?!=)"
_NAME_OF_TIME = rf"(?P<name>{NAME})\s*(?:{OF_TIME}\s*)?"
_DEFINITION = re.compile(rf"\s*{_NAME_OF_TIME}:?{_EQUALS}")
_LEIBNIZ = re.compile(rf"\s*[d𝑑ⅆ]\s*{_NAME_OF_TIME}/\s*[d𝑑ⅆ]\s*[t𝑡]\s*{_EQUALS}")
_PRIMED = re.compile(rf"\s*(?P<name>{NAME})\s*'\s*(?:{OF_TIME}\s*)?{_EQUALS}")
_DOT_ABOVE = "\u0307"
_DOTTED_LETTER = rf"[^\W\d]{_DOT_ABOVE}|[ȦḂĊḊĖḞĠḢİṀṄȮṖṘṠṪẆẊẎŻȧḃċḋėḟġḣṁṅȯṗṙṡṫẇẋẏż]"
_DOTTED = re.compile(rf"\s*(?P<name>(?:{_DOTTED_LETTER})\w*)\s*(?:{OF_TIME}\s*)?{_EQUALS}")
_STARTING_COUNT = re.compile(rf"\s*{NAME}\s*\(0\)\s*{_EQUALS}")
# A book ends an equation as it does a phrase, and may then number it, as in ", (2.1a)".
_PUNCTUATION = re.compile(r"[,.;](?:\s+\([0-9.]+[a-z]?\))?$")
# What `split_at_commas` reads of a text that a visitor typed, and how many parts it keeps.
_MOST_CHARACTERS_SPLIT = 2000
_MOST_PARTS = 12
_TERM = re.compile(rf"(?:(?P<count>[0-9]{{1,9}})\s*\*\s*)?(?P<name>{NAME})")


@dataclass(frozen=True)
class Term:
    """So many people of one compartment, on one side of a transition."""

    compartment: str
    count: int
    column: int


def _side_text(terms: tuple[Term, ...]) -> str:
    texts = [term.compartment if term.count == 1 else f"{term.count}*{term.compartment}" for term in terms]
    return " + ".join(texts) or "@"


@dataclass(frozen=True)
class Transition:
    line: Line
    sources: tuple[Term, ...]
    rate: Expression
    destinations: tuple[Term, ...]
    is_derived: bool = False  # from differential equations, and then `line` is one of those

    @property
    def texts(self) -> list[str]:
        """The sources, the rate and the destinations, as they were typed or might have been."""
        if self.is_derived:
            return [_side_text(self.sources), to_text(self.rate), _side_text(self.destinations)]
        code = code_of(self.line.text)
        first, second = _arrows(self.line)
        parts = [code[: first.start()], code[first.end() : second.start()], code[second.end() :]]
        return [part.strip() for part in parts]

    @property
    def as_line(self) -> str:
        """A line that gives this transition and no other."""
        return " -> ".join(self.texts) if self.is_derived else self.line.text

    @property
    def changes(self) -> dict[str, int]:
        """What one firing adds to each compartment that it changes."""
        net = {term.compartment: -term.count for term in self.sources}
        for term in self.destinations:
            net[term.compartment] = net.get(term.compartment, 0) + term.count
        return {name: change for name, change in net.items() if change}

    @property
    def people_taken(self) -> int:
        """By one firing, not counting any that it puts back."""
        return -sum(change for change in self.changes.values() if change < 0)

    @property
    def takes_from(self) -> str | None:
        """The first compartment that it leaves with fewer people, if any."""
        return next((name for name, change in self.changes.items() if change < 0), None)


@dataclass(frozen=True)
class Assignment:
    """`name <- value`: a shorthand among the transitions, or a daily rule."""

    line: Line
    name: str
    value: Expression
    is_from_a_book: bool = False  # it stands beside equations, and may be written as they are

    @property
    def text(self) -> str:
        if self.is_from_a_book:
            return to_text(self.value)
        start = _plain_code(self.line).index("<-") + len("<-")
        return code_of(self.line.text)[start:].strip()

    @property
    def as_line(self) -> str:
        """A line that means the same, with or without equations beside it."""
        return f"{self.name} <- {self.text}" if self.is_from_a_book else self.line.text


@dataclass(frozen=True)
class Equation:
    """`dS/dt = slope`."""

    line: Line
    compartment: str
    slope: Expression
    column: int  # of the compartment's name


def code_of(text: str) -> str:
    """A line without its comment."""
    return text.partition("#")[0].rstrip()


def as_lines(lines: object, what: str) -> tuple[str, ...]:
    """A list of lines, or one text with several. Comments and blank lines are kept, for numbering."""
    if lines is None:
        return ()
    items = lines.splitlines() if isinstance(lines, str) else as_list(lines, what, limits.EQUATIONS)
    limits.check_limit(len(items), limits.EQUATIONS, f"lines in {what}")
    for number, item in enumerate(items, 1):
        if not isinstance(item, str):
            raise ModelError(f"{what}, line {number}: expected text, not {show(item)}.")
    limits.check_limit(sum(len(str(item)) for item in items), limits.MODEL_LENGTH, f"characters in {what}")
    return tuple(str(item).strip() for item in items)


def numbered(texts: tuple[str, ...], what: str) -> list[Line]:
    lines = [Line(text, f"{what}, line {number}") for number, text in enumerate(texts, 1) if code_of(text)]
    for line in lines:
        check_length(line)
    return lines


def _plain_code(line: Line) -> str:
    return with_plain_signs(code_of(line.text))


def _parse_side(line: Line, start: int, end: int, side: str, names: Vocabulary) -> tuple[Term, ...]:
    text = _plain_code(line)[start:end]
    if text.strip() == "@":
        return ()
    terms: dict[str, Term] = {}
    for piece in text.split("+"):
        column = start + len(piece) - len(piece.lstrip())
        match = _TERM.fullmatch(piece.strip())
        if not match or int(match["count"] or 1) == 0:
            problem = f"the {side} must be compartments, as in 'I', 'S + I' or '2*I', or '@' for nobody."
            raise line.error(problem, column)
        name = names.spelled(match["name"])
        count = int(match["count"] or 1)
        if name in terms:  # 'S + S' is '2*S'
            count += terms[name].count
        terms[name] = Term(name, count, column + match.start("name"))
        start += len(piece) + 1
    return tuple(terms.values())


def _arrows(line: Line) -> list[re.Match[str]]:
    code = _plain_code(line)
    arrows = list(_ARROW.finditer(code))
    if len(arrows) == 2:
        return arrows
    if _STARTING_COUNT.match(code):
        raise line.error("a starting count is not an equation.", mend="Give it in u0.")
    raise line.error(
        f"a transition has two arrows, as in 'I -> gamma*I -> R', but this has {len(arrows)}. "
        "A shorthand is written 'N <- S + I + R', and an equation 'dI/dt = -gamma*I'."
    )


def sides_of(line: Line, names: Vocabulary) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """A transition's sources and destinations."""
    first, second = _arrows(line)
    sources = _parse_side(line, 0, first.start(), "sources", names)
    destinations = _parse_side(line, second.end(), len(line.text), "destinations", names)
    if not sources and not destinations:
        raise line.error("this transition goes from nobody to nobody.")
    return sources, destinations


def parse_transition(line: Line, names: Vocabulary) -> Transition:
    first, second = _arrows(line)
    sources, destinations = sides_of(line, names)
    return Transition(line, sources, parse_expression(line, first.end(), second.start(), names), destinations)


def head_of_assignment(line: Line, beside_equations: bool = False) -> re.Match[str] | None:
    """Its `name <-`, or beside equations, its `name =`."""
    code = _plain_code(line)
    head = _ASSIGNMENT.match(code)
    if head is None and beside_equations:
        return _DEFINITION.match(code)
    return head


def head_of_equation(line: Line) -> re.Match[str] | None:
    """Its `dS/dt =`, `S' =` or `Ṡ =`."""
    code = _plain_code(line)
    return _LEIBNIZ.match(code) or _PRIMED.match(code) or _DOTTED.match(code)


def compartment_in(head: re.Match[str], names: Vocabulary) -> str:
    """The one whose equation begins so."""
    name = head["name"]
    if head.re is _DOTTED:
        name = unicodedata.normalize("NFD", name[0])[0] + name[1:].removeprefix(_DOT_ABOVE)
    return names.spelled(name)


def _parse_as_printed(line: Line, start: int, names: Vocabulary) -> Expression:
    code = _plain_code(line)
    punctuation = _PUNCTUATION.search(code, start)
    end = punctuation.start() if punctuation else len(code)
    return parse_expression(line, start, end, names, is_from_a_book=True)


def parse_assignment(
    line: Line, head: re.Match[str], names: Vocabulary, beside_equations: bool = False
) -> Assignment:
    if beside_equations:
        value = _parse_as_printed(line, head.end(), names)
    else:
        value = parse_expression(line, head.end(), len(code_of(line.text)), names)
    return Assignment(line, head["name"], value, is_from_a_book=beside_equations)


def parse_equation(line: Line, head: re.Match[str], names: Vocabulary) -> Equation:
    slope = _parse_as_printed(line, head.end(), names)
    return Equation(line, compartment_in(head, names), slope, head.start("name"))


def names_set_by(rules: tuple[str, ...]) -> tuple[str, ...]:
    heads = [head_of_assignment(line) for line in numbered(rules, "daily rules")]
    return tuple(head["name"] for head in heads if head)


@lru_cache(maxsize=16)
def parse_rules(texts: tuple[str, ...], known: tuple[str, ...] = ()) -> tuple[Assignment, ...]:
    """Names are spelled as they are in `known`."""
    names = Vocabulary((*known, *names_set_by(texts), *BUILT_IN_NAMES))
    rules = []
    for line in numbered(texts, "daily rules"):
        head = head_of_assignment(line)
        if head is None:
            raise line.error("a daily rule is an assignment, as in 'prevalence <- total(I) / total(N)'.")
        rules.append(parse_assignment(line, head, names))
    return tuple(rules)


def split_at_commas(text: str) -> tuple[str, ...]:
    """Commas inside brackets belong to a function."""
    parts = [""]
    depth = 0
    for letter in text[:_MOST_CHARACTERS_SPLIT]:
        if letter == "(":
            depth += 1
        elif letter == ")":
            depth -= 1
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    filled = [part.strip() for part in parts if part.strip()]
    return tuple(filled[:_MOST_PARTS])

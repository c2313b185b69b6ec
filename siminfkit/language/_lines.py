"""One line at a time: transitions, shorthands and daily rules."""

import re
from dataclasses import dataclass
from functools import lru_cache

from siminfkit.checks import ModelError, as_list, limits, show
from siminfkit.language._parser import NAME, Line, check_length, parse_expression
from siminfkit.language._tree import Expression

# SimInf lets a shorthand declare a C type. Every number here is real, so the type is passed over.
_CAST = r"(?:\(\s*(?:int|double)\s*\)\s*)?"
_ASSIGNMENT = re.compile(rf"\s*{_CAST}(?P<name>{NAME})\s*<-\s*(?:\((?:int|double)\)(?=\s*[\w(.]))?")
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


@dataclass(frozen=True)
class Transition:
    line: Line
    sources: tuple[Term, ...]
    rate: Expression
    destinations: tuple[Term, ...]

    @property
    def texts(self) -> list[str]:
        """The sources, the rate and the destinations, as they were typed."""
        return [part.strip() for part in code_of(self.line.text).split("->")]

    @property
    def changes(self) -> dict[str, int]:
        """What one firing adds to each compartment that it changes."""
        net = {term.compartment: -term.count for term in self.sources}
        for term in self.destinations:
            net[term.compartment] = net.get(term.compartment, 0) + term.count
        return {name: change for name, change in net.items() if change}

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

    @property
    def text(self) -> str:
        return code_of(self.line.text).split("<-", 1)[1].strip()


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


def _parse_side(line: Line, start: int, end: int, side: str) -> tuple[Term, ...]:
    text = line.text[start:end]
    if text.strip() == "@":
        return ()
    terms: dict[str, Term] = {}
    for piece in text.split("+"):
        column = start + len(piece) - len(piece.lstrip())
        match = _TERM.fullmatch(piece.strip())
        if not match or int(match["count"] or 1) == 0:
            problem = f"the {side} must be compartments, as in 'I', 'S + I' or '2*I', or '@' for nobody."
            raise line.error(problem, column)
        name = match["name"]
        count = int(match["count"] or 1)
        if name in terms:  # 'S + S' is '2*S'
            count += terms[name].count
        terms[name] = Term(name, count, column + match.start("name"))
        start += len(piece) + 1
    return tuple(terms.values())


def _parse_transition(line: Line) -> Transition:
    code = code_of(line.text)
    arrows = list(re.finditer("->", code))
    if len(arrows) != 2:
        raise line.error(
            f"a transition has two arrows, as in 'I -> gamma*I -> R', but this has {len(arrows)}. "
            "A shorthand is written 'N <- S + I + R'."
        )
    first, second = arrows
    sources = _parse_side(line, 0, first.start(), "sources")
    rate = parse_expression(line, first.end(), second.start())
    destinations = _parse_side(line, second.end(), len(code), "destinations")
    if not sources and not destinations:
        raise line.error("this transition goes from nobody to nobody.")
    return Transition(line, sources, rate, destinations)


def _parse_assignment(line: Line) -> Assignment | None:
    check_length(line)
    code = code_of(line.text)
    match = _ASSIGNMENT.match(code)
    if match is None:
        return None
    return Assignment(line, match["name"], parse_expression(line, match.end(), len(code)))


def _numbered(texts: tuple[str, ...], what: str) -> list[Line]:
    return [Line(text, f"{what}, line {number}") for number, text in enumerate(texts, 1) if code_of(text)]


@lru_cache(maxsize=16)
def parse_transitions(texts: tuple[str, ...]) -> tuple[tuple[Transition, ...], tuple[Assignment, ...]]:
    """The transitions and the shorthands among some lines."""
    transitions = []
    shorthands = []
    for line in _numbered(texts, "transitions"):
        shorthand = _parse_assignment(line)
        if shorthand is None:
            transitions.append(_parse_transition(line))
        else:
            shorthands.append(shorthand)
    return tuple(transitions), tuple(shorthands)


@lru_cache(maxsize=16)
def parse_rules(texts: tuple[str, ...]) -> tuple[Assignment, ...]:
    rules = []
    for line in _numbered(texts, "daily rules"):
        rule = _parse_assignment(line)
        if rule is None:
            raise line.error("a daily rule is an assignment, as in 'prevalence <- total(I) / total(N)'.")
        rules.append(rule)
    return tuple(rules)


def compartments_in(texts: tuple[str, ...]) -> tuple[str, ...]:
    """The compartments that some transitions mention, in order of appearance."""
    transitions, _ = parse_transitions(texts)
    names: list[str] = []
    for transition in transitions:
        names += [term.compartment for term in transition.sources + transition.destinations]
    return tuple(dict.fromkeys(names))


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

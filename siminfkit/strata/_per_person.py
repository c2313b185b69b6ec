"""What `stratify` and `erlang` both need to rewrite a transition."""

from collections.abc import Mapping

from siminfkit.checks import ModelError, show
from siminfkit.language import Call, Expression, Name, Number, System, Transition, is_call
from siminfkit.scenario import Model


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"Expected a Model, not {show(model)[:40]}. For a county, pass county.model.")


def source_of(transition: Transition) -> str | None:
    taken = {name: -by for name, by in transition.changes.items() if by < 0}
    if sum(taken.values()) > 1:
        raise transition.line.error("only a transition that takes one person at a time can be split.")
    return next(iter(taken), None)


def side_text(changes: Mapping[str, int], rename: Mapping[str, str], sign: int) -> str:
    terms = [
        f"{abs(by)}*" * (abs(by) > 1) + rename.get(name, name)
        for name, by in changes.items()
        if by * sign > 0
    ]
    return " + ".join(terms) or "@"


def factors_of(rate: Expression, system: System) -> list[Expression]:
    """Looking into shorthands that are products too."""
    factors: list[Expression] = []
    waiting = [rate]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Name) and part.name in system.shorthands and len(factors) < 100:
            inside = system.shorthands[part.name].value
            part = inside if is_call(inside, "*") else part
        if isinstance(part, Call) and part.function == "*":
            waiting += reversed(part.arguments)
        else:
            factors.append(part)
    return factors


def per_person(rate: Expression, source: str, system: System) -> Expression:
    """The rate for each person in the source: without its factor of the source, or else divided by it."""
    factors = factors_of(rate, system)
    if Name(source) not in factors:
        return Call("*", (rate, Call("over", (Name(source),))))
    factors.remove(Name(source))
    if not factors or is_call(factors[0], "over"):
        factors.insert(0, Number(1))
    return factors[0] if len(factors) == 1 else Call("*", tuple(factors))


def with_parts(tree: Expression, parts: Mapping[str, str], system: System) -> Expression:
    """With a part in the place of each of some compartments. Divisors stay: a part of I/N is I_young/N."""
    if isinstance(tree, Name) and tree.name in system.shorthands:
        inside = system.shorthands[tree.name].value
        if system.names_behind(inside).isdisjoint(parts):
            return tree
        return with_parts(inside, parts, system)
    if isinstance(tree, Name):
        return Name(parts.get(tree.name, tree.name))
    if isinstance(tree, Call) and tree.function != "over":
        return Call(tree.function, tuple(with_parts(argument, parts, system) for argument in tree.arguments))
    return tree

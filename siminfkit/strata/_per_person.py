"""What `stratify` and `erlang` both need to rewrite a transition."""

from collections.abc import Mapping

from siminfkit.checks import ModelError, show
from siminfkit.language import Call, Expression, Name, Number, System, Transition, is_call
from siminfkit.scenario import Model

# Shorthands that use each other twice over could otherwise double a product at every level.
_MOST_FACTORS = 100


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"Expected a Model, not {show(model)[:40]}. For a county, pass county.model.")


def source_of(transition: Transition) -> str | None:
    """The compartment that it takes a person from, if any."""
    if transition.people_taken > 1:
        raise transition.line.error("only a transition that takes one person at a time can be split.")
    return transition.takes_from


def _side_text(counts: Mapping[str, int], renamed: Mapping[str, str]) -> str:
    terms = []
    for old, count in counts.items():
        name = renamed.get(old, old)
        terms.append(name if count == 1 else f"{count}*{name}")
    return " + ".join(terms) or "@"


def sources_text(changes: Mapping[str, int], renamed: Mapping[str, str]) -> str:
    """What stands before a transition's first arrow."""
    return _side_text({name: -change for name, change in changes.items() if change < 0}, renamed)


def destinations_text(changes: Mapping[str, int], renamed: Mapping[str, str]) -> str:
    """What stands after a transition's second arrow."""
    return _side_text({name: change for name, change in changes.items() if change > 0}, renamed)


def factors_of(rate: Expression, system: System) -> list[Expression]:
    """The factors of a product, from left to right, looking into shorthands that are products too."""
    factors: list[Expression] = []
    waiting = [rate]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Name) and part.name in system.shorthands and len(factors) < _MOST_FACTORS:
            inside = system.shorthands[part.name].value
            if is_call(inside, "*"):
                part = inside
        if isinstance(part, Call) and part.function == "*":
            waiting += reversed(part.arguments)
        else:
            factors.append(part)
    return factors


def per_person(rate: Expression, source: str, system: System) -> Expression:
    """The rate for each person in the source: without its factor of the source, or else divided by it."""
    factors = factors_of(rate, system)
    if Name(source) not in factors:
        divisor = Call("over", (Name(source),))
        return Call("*", (rate, divisor))
    factors.remove(Name(source))
    if not factors or is_call(factors[0], "over"):  # E/days leaves 1/days
        factors.insert(0, Number(1))
    if len(factors) == 1:
        return factors[0]
    return Call("*", tuple(factors))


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

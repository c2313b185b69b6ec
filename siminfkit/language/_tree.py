"""The tree that an expression is parsed into, and ways to go through one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    name: str
    column: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Call:
    """An operator or a function, with its arguments.

    `+` and `*` take a whole chain, so that a long sum is wide rather than deep:
    `a - b` is +(a, negate(b)), and `a / b` is *(a, over(b)).
    """

    function: str
    arguments: tuple["Expression", ...]
    column: int = field(default=0, compare=False)


Expression: TypeAlias = Number | Name | Call


def is_call(tree: Expression, function: str) -> bool:
    return isinstance(tree, Call) and tree.function == function


def walk(tree: Expression) -> Iterator[Expression]:
    """Every part of a tree, from left to right."""
    waiting = [tree]
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, Call):
            waiting.extend(reversed(part.arguments))


def names_in(tree: Expression) -> list[Name]:
    return [part for part in walk(tree) if isinstance(part, Name)]


def substituted(tree: Expression, swap: Callable[[Expression], Expression | None]) -> Expression:
    """The tree with other parts wherever `swap` offers one, looking from the top down."""
    other = swap(tree)
    if other is not None:
        return other
    if isinstance(tree, Call):
        arguments = tuple(substituted(part, swap) for part in tree.arguments)
        return Call(tree.function, arguments, tree.column)
    return tree

"""Strata: a model in flepiMoP's notation, and how it becomes an ordinary Model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import pandas as pd

from siminfkit.checks import (
    Message,
    ModelError,
    Option,
    Table,
    as_list,
    as_mapping,
    choose,
    error_in,
    limits,
    warn,
)
from siminfkit.language import (
    Line,
    as_factor,
    as_lines,
    check_known,
    constant_value,
    names_in,
    parse_expression,
    parse_transitions,
    to_text,
)
from siminfkit.model import Days, RandomPopulation, build_nodes
from siminfkit.scenario import Model, counted, html_table, mparse
from siminfkit.strata._axes import Axes
from siminfkit.strata._globs import Flow, Glob

SCALINGS = ("population", "none")
POPULATION = "population"
# A shorthand called, say, beta_modified takes the place of beta in every rate.
MODIFIED = "_modified"


class Strata:
    """Compartments as a product of axes, and transitions as globs, as in a flepiMoP config.

    Making one only checks the size, which it shows. `table()` lists the transitions, and
    `model()` builds the Model.

    Parameters
    ----------
    compartments
        The labels of each axis: {"stage": ["S", "I", "R"], "age": ["young", "old"]}.
    transitions
        Dicts with source, destination, rate, proportional_to and proportion_exponent.
    scaling
        "population" divides each factor after the first by the node's population, as gempyor does. "none"
        does not, as in the equations of flepiMoP's guide. By default it follows the style of the brackets.

    Examples
    --------
    >>> recovery = {"source": ["I", ["a", "b"]], "destination": ["R", ["a", "b"]], "rate": ["gamma"]}
    >>> strata = sk.Strata({"stage": ["I", "R"], "town": ["a", "b"]}, [recovery])
    >>> strata
    <Strata: 4 compartments (2 stage × 2 town), 2 transitions>
    """

    def __init__(
        self,
        compartments: Mapping[str, Iterable[str | int]],
        transitions: Iterable[object],
        *,
        scaling: str | None = None,
    ) -> None:
        self._axes = Axes(compartments)
        self._scaling = None if scaling is None else choose(scaling, SCALINGS, "scaling")
        given = as_list(transitions, "transitions", limits.EQUATIONS)
        # A glob that was read from a file knows where it stood.
        self._places = [getattr(glob, "place", f"transitions, item {at}") for at, glob in enumerate(given, 1)]
        self._globs = []
        for place, glob in zip(self._places, given, strict=True):
            with _at(place):
                self._globs.append(Glob(glob, self._axes))
        self.compartments = tuple(self._axes.compartments.values())
        self.transition_count = sum(glob.size for glob in self._globs)
        limits.check_limit(min(self.transition_count, 1e99), limits.EQUATIONS, "transitions from these globs")

    @cached_property
    def _flows(self) -> list[tuple[str, Flow]]:
        flows = []
        terms = 0
        for place, glob in zip(self._places, self._globs, strict=True):
            with _at(place):
                expanded = glob.flows()
                terms += sum(len(group) for flow in expanded for group in flow.groups)
                limits.check_limit(terms, limits.MODEL_LENGTH // 2, "compartments summed in proportional_to")
            flows += [(place, flow) for flow in expanded]
        return flows

    def _default_scaling(self, has_places: bool) -> str:
        styles = {flow.style for _, flow in self._flows if len(flow.groups) > 1}
        if "tuple" not in styles:
            return "population"
        if styles == {"tuple"} and not has_places:
            return "none"
        raise ModelError(
            "It is not clear whether rates are to be divided by the population, because tuple-style "
            "brackets (which mean no) are used with axis-style ones or with places (which mean yes).",
            mend=Message(
                "Choose with ",
                Option("scaling", "population"),
                " or ",
                Option("scaling", "none"),
                "; in a file, `scaling:` goes under `seir:`.",
            ),
        )

    def table(self) -> pd.DataFrame:
        """The expanded transitions.

        Returns
        -------
        DataFrame
            A row a transition.

        Examples
        --------
        >>> recovery = {"source": ["I", ["a", "b"]], "destination": ["R", ["a", "b"]], "rate": ["gamma"]}
        >>> strata = sk.Strata({"stage": ["I", "R"], "town": ["a", "b"]}, [recovery])
        >>> strata.table()["source"].tolist()
        ['I_a', 'I_b']
        """
        rows = [
            (
                flow.source,
                flow.destination,
                flow.rate,
                [" + ".join(each) for each in flow.groups],
                list(flow.exponents),
            )
            for _, flow in self._flows
        ]
        return pd.DataFrame(
            rows, columns=["source", "destination", "rate", "proportional_to", "proportion_exponent"]
        )

    def model(
        self, *, u0: Table, tspan: Days | None = None, shorthands: Sequence[str] = (), **arguments: Any
    ) -> Model:
        """Build the model. With population scaling, each node's `population` in ldata is by default everyone in `u0`.

        Parameters
        ----------
        u0, tspan
            As in `mparse`. Compartments that `u0` leaves out start empty.
        shorthands
            Further lines such as "N <- S + I + R".
        **arguments
            The other arguments of `mparse`.

        Returns
        -------
        Model
            An ordinary one.

        Examples
        --------
        >>> recovery = {"source": ["I", ["a", "b"]], "destination": ["R", ["a", "b"]], "rate": ["gamma"]}
        >>> strata = sk.Strata({"stage": ["I", "R"], "town": ["a", "b"]}, [recovery])
        >>> strata.model(u0={"I_a": 5}, tspan=[1], gdata={"gamma": 0.1}).compartments
        ('I_a', 'I_b', 'R_a', 'R_b')
        """
        given = as_mapping(u0, "u0")
        if isinstance(u0, pd.DataFrame) and len(u0) and isinstance(u0.index[0], str):
            given.setdefault("node", u0.index)
        u0 = dict.fromkeys(self.compartments, 0) | {
            self._axes.by_full_name.get(x, x): n for x, n in given.items()
        }
        nodes = build_nodes(u0, self.compartments)
        values = {
            **as_mapping(arguments.get("gdata"), "gdata"),
            **as_mapping(arguments.get("ldata"), "ldata"),
        }
        coupled = arguments.get("coupling") is not None
        scaling = self._scaling or self._default_scaling(has_places=len(nodes) > 1 or POPULATION in values)
        if scaling == "none" and coupled:
            raise ModelError(Message("Mobility between places needs ", Option("scaling", "population"), "."))
        if scaling == "population" and POPULATION not in values:
            drawn = sum(
                each.people for each in arguments.get("recipes", ()) if isinstance(each, RandomPopulation)
            )
            sizes = nodes.counts.sum(axis=1) + drawn / len(nodes)
            sizes[sizes == 0] = 1  # an empty node must not divide by 0
            arguments["ldata"] = {**as_mapping(arguments.get("ldata"), "ldata"), POPULATION: sizes}

        extra = as_lines(shorthands, "shorthands")
        defined = {shorthand.name for shorthand in parse_transitions(extra)[1]}
        known = {*values, *defined, *as_mapping(arguments.get("v0"), "v0"), "pi"}
        for place, text in self._expressions():
            check_known(parse_expression(Line(text, place)), Line(text, place), known)
        for place, flow in self._flows:
            if any((constant_value(Line(text, place), values) or 0) < 0 for text in flow.exponents):
                raise ModelError(f"{place}: the exponents {list(flow.exponents)} must not be negative.")
        lines = [_line(flow, scaling, coupled, defined) for _, flow in self._flows]
        for caution in self._cautions(scaling):
            warn(caution)
        notation = {
            "compartments": self._axes.labels,
            "scaling": scaling,
            "transitions": [g.given for g in self._globs],
        }
        return mparse(
            [f"# scaling: {scaling}", *lines, *extra],
            self.compartments,
            u0=u0,
            tspan=tspan,
            axes=self._axes.by_axis(),
            notation=notation,
            **arguments,
        )

    def _expressions(self) -> list[tuple[str, str]]:
        return list(
            {(place, text): None for place, flow in self._flows for text in (flow.rate, *flow.exponents)}
        )

    def _cautions(self, scaling: str) -> list[str]:
        found = {
            f"{place}: {text}": None
            for place, glob in zip(self._places, self._globs, strict=True)
            for text in glob.cautions
        }
        for place, flow in self._flows:
            if flow.groups[0] != (flow.source,) and any(flow.source in group for group in flow.groups):
                found[f"{place}: the first factor of proportional_to is not the source alone."] = None
            if len(flow.groups) > 2 and scaling == "population" and flow.style == "axis":
                found[f"{place}: as in gempyor, the rate multiplies each factor after the first."] = None
        for labels, name in self._axes.compartments.items():
            if name != "_".join(labels):
                return [
                    *found,
                    f"Names have only letters, digits and '_', so '{'_'.join(labels)}' is '{name}', and so on.",
                ]
        return list(found)

    def __repr__(self) -> str:
        product = " × ".join(f"{len(labels)} {axis}" for axis, labels in self._axes.labels.items())
        sizes = f"{counted(len(self.compartments), 'compartment')} ({product})"
        return f"<Strata: {sizes}, {counted(self.transition_count, 'transition')}>"

    def _repr_html_(self) -> str:
        table = self.table()
        return html_table(repr(self)[1:-1], table.columns, table.itertuples(index=False), len(table))


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise error_in(place, error) from None


def _line(flow: Flow, scaling: str, coupled: bool, defined: set[str]) -> str:
    def rename(name: str) -> str:
        return name + MODIFIED if name + MODIFIED in defined else name

    rate = as_factor(parse_expression(Line(flow.rate, "rate")), rename)
    powers: list[str] = []
    for group, exponent in zip(flow.groups, flow.exponents, strict=True):
        people = group[0] if len(group) == 1 else f"({' + '.join(group)})"
        tree = parse_expression(Line(exponent, "proportion_exponent"))
        power = people if to_text(tree) == "1" else f"{people}^{to_text(tree, rename, tightest=99)}"
        could_be_zero = not constant_value(Line(exponent, "proportion_exponent"))
        powers.append(f"({people} > 0 ? {power} : 0)" if could_be_zero and not powers else power)
    if scaling == "none" or len(powers) == 1:
        factors = [rate, *powers]
    else:
        factors = powers[:1]
        for position, power in enumerate(powers[1:]):
            force = f"{rate}*{power}" if position == 0 or flow.style == "axis" else power
            factors.append(f"mixed({force}/{POPULATION})" if coupled else f"{force}/{POPULATION}")
    return f"{flow.source} -> {'*'.join(factors)} -> {flow.destination}"


def axes_of(strata: Strata) -> Axes:
    return strata._axes


def parameters_of(strata: Strata) -> list[str]:
    """The names in its rates and exponents."""
    trees = (parse_expression(Line(text, place)) for place, text in strata._expressions())
    return list({part.name: None for tree in trees for part in names_in(tree)})


def scaling_of(strata: Strata) -> str | None:
    """None unless it was chosen."""
    return strata._scaling

"""Strata: a model in flepiMoP's notation, and how it becomes an ordinary Model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import pandas as pd

from siminfkit.checks import (
    Floats,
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
from siminfkit.model import Days, Nodes, RandomPopulation, Recipe, build_nodes
from siminfkit.scenario import Model, counted, html_table, mparse
from siminfkit.strata._axes import Axes
from siminfkit.strata._globs import Flow, Glob, check_terms

SCALINGS = ("population", "none")
POPULATION = "population"
# A shorthand called, say, beta_modified takes the place of beta in every rate.
MODIFIED = "_modified"
# Tighter than any operator binds, so that an exponent with one gets brackets.
_ALWAYS_BRACKETED = 99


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
        self._globs: list[tuple[str, Glob]] = []  # each with its place, for messages
        for number, given in enumerate(as_list(transitions, "transitions", limits.EQUATIONS), 1):
            # A glob that was read from a file knows where it stood.
            place = getattr(given, "place", f"transitions, item {number}")
            with _at(place):
                self._globs.append((place, Glob(given, self._axes)))
        self.compartments = tuple(self._axes.compartments.values())
        self.transition_count = sum(glob.size for _, glob in self._globs)
        limits.check_limit(min(self.transition_count, 1e99), limits.EQUATIONS, "transitions from these globs")

    @cached_property
    def _flows(self) -> list[tuple[str, Flow]]:
        flows = []
        terms = 0
        for place, glob in self._globs:
            with _at(place):
                for flow in glob.flows():
                    terms += sum(len(group) for group in flow.groups)
                    flows.append((place, flow))
                check_terms(terms)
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
        rows = []
        for _, flow in self._flows:
            sums = [" + ".join(group) for group in flow.groups]
            rows.append((flow.source, flow.destination, flow.rate, sums, list(flow.exponents)))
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
        u0 = self._with_every_compartment(u0)
        nodes = build_nodes(u0, self.compartments)
        gdata = as_mapping(arguments.get("gdata"), "gdata")
        ldata = as_mapping(arguments.get("ldata"), "ldata")
        values = gdata | ldata

        coupled = arguments.get("coupling") is not None
        scaling = self._scaling or self._default_scaling(has_places=len(nodes) > 1 or POPULATION in values)
        if scaling == "none" and coupled:
            raise ModelError(Message("Mobility between places needs ", Option("scaling", "population"), "."))
        if scaling == "population" and POPULATION not in values:
            arguments["ldata"] = ldata | {POPULATION: _populations(nodes, arguments.get("recipes", ()))}

        extra = as_lines(shorthands, "shorthands")
        _, assignments = parse_transitions(extra)
        defined = {shorthand.name for shorthand in assignments}
        variables = as_mapping(arguments.get("v0"), "v0")
        self._check_expressions({*values, *defined, *variables, "pi"}, values)
        lines = [_line(flow, scaling, coupled, defined) for _, flow in self._flows]
        for warning in self._warnings(scaling):
            warn(warning)
        notation = {
            "compartments": self._axes.labels,
            "scaling": scaling,
            "transitions": [glob.given for _, glob in self._globs],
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

    def _with_every_compartment(self, u0: Table) -> dict[str, Any]:
        given = as_mapping(u0, "u0")
        if isinstance(u0, pd.DataFrame) and len(u0) and isinstance(u0.index[0], str):
            given.setdefault("node", u0.index)
        columns: dict[str, Any] = dict.fromkeys(self.compartments, 0)
        for name, column in given.items():
            columns[self._axes.by_full_name.get(name, name)] = column
        return columns

    def _check_expressions(self, known: set[str], values: Mapping[str, object]) -> None:
        """Here a mistake can be traced to its glob, which it cannot be once the lines are written."""
        for line in self._expressions():
            check_known(parse_expression(line), line, known)
        for place, flow in self._flows:
            for text in flow.exponents:
                exponent = constant_value(Line(text, place), values)
                if exponent is not None and exponent < 0:
                    raise ModelError(f"{place}: the exponents {list(flow.exponents)} must not be negative.")

    def _expressions(self) -> list[Line]:
        """Its rates and exponents, each once for each glob."""
        found = []
        for place, flow in self._flows:
            found += [(text, place) for text in (flow.rate, *flow.exponents)]
        return [Line(text, place) for text, place in dict.fromkeys(found)]

    def _warnings(self, scaling: str) -> list[str]:
        found = []
        for place, glob in self._globs:
            found += [f"{place}: {text}" for text in glob.warnings]
        for place, flow in self._flows:
            has_source = any(flow.source in group for group in flow.groups)
            if has_source and flow.groups[0] != (flow.source,):
                found.append(f"{place}: the first factor of proportional_to is not the source alone.")
            if len(flow.groups) > 2 and scaling == "population" and flow.style == "axis":
                found.append(f"{place}: as in gempyor, the rate multiplies each factor after the first.")
        for labels, name in self._axes.compartments.items():
            as_typed = "_".join(labels)
            if name != as_typed:
                found.append(
                    f"Names have only letters, digits and '_', so '{as_typed}' is '{name}', and so on."
                )
                break
        return list(dict.fromkeys(found))

    def _summary(self) -> str:
        product = " × ".join(f"{len(labels)} {axis}" for axis, labels in self._axes.labels.items())
        sizes = f"{counted(len(self.compartments), 'compartment')} ({product})"
        return f"Strata: {sizes}, {counted(self.transition_count, 'transition')}"

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        table = self.table()
        return html_table(self._summary(), table.columns, table.itertuples(index=False), len(table))


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise error_in(place, error) from None


def _populations(nodes: Nodes, recipes: Iterable[Recipe]) -> Floats:
    """Each node's people at the start, with an even share of those whom recipes add."""
    drawn = sum(recipe.people for recipe in recipes if isinstance(recipe, RandomPopulation))
    sizes: Floats = nodes.counts.sum(axis=1) + drawn / len(nodes)
    sizes[sizes == 0] = 1  # an empty node must not divide by 0
    return sizes


def _powers(flow: Flow, rename: Callable[[str], str]) -> list[str]:
    """Each sum of compartments, raised to its exponent."""
    powers = []
    for position, (group, exponent) in enumerate(zip(flow.groups, flow.exponents, strict=True)):
        people = " + ".join(group)
        if len(group) > 1:
            people = f"({people})"
        line = Line(exponent, "proportion_exponent")
        tree = parse_expression(line)
        power = people
        if to_text(tree) != "1":
            power += "^" + to_text(tree, rename, tightest=_ALWAYS_BRACKETED)
        # 0^0 is 1, which would take people from an empty source.
        could_be_zero = not constant_value(line)
        if position == 0 and could_be_zero:
            power = f"({people} > 0 ? {power} : 0)"
        powers.append(power)
    return powers


def _line(flow: Flow, scaling: str, coupled: bool, defined: set[str]) -> str:
    def rename(name: str) -> str:
        modified = name + MODIFIED
        return modified if modified in defined else name

    rate = as_factor(parse_expression(Line(flow.rate, "rate")), rename)
    first, *others = _powers(flow, rename)
    if scaling == "none" or not others:
        factors = [rate, first, *others]
    else:
        factors = [first]
        for position, power in enumerate(others):
            force = f"{power}/{POPULATION}"
            if position == 0 or flow.style == "axis":  # gempyor multiplies each of them by the rate
                force = f"{rate}*{force}"
            factors.append(f"mixed({force})" if coupled else force)
    return f"{flow.source} -> {'*'.join(factors)} -> {flow.destination}"


def axes_of(strata: Strata) -> Axes:
    return strata._axes


def parameters_of(strata: Strata) -> list[str]:
    """The names in its rates and exponents."""
    names = []
    for line in strata._expressions():
        names += [part.name for part in names_in(parse_expression(line))]
    return list(dict.fromkeys(names))


def scaling_of(strata: Strata) -> str | None:
    """None unless it was chosen."""
    return strata._scaling

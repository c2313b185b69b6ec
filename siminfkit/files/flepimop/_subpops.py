"""`subpop_setup`: places are nodes, and mobility is the coupling matrix."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from siminfkit.checks import ModelError, as_label, as_whole, choose, error_in
from siminfkit.files import _yaml as yml
from siminfkit.files._bytes import decode
from siminfkit.files._cells import read_number
from siminfkit.files._scenario_values import read_named_file
from siminfkit.files.flepimop._context import Context, rows_of

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True)
class Places:
    population: dict[str, int]  # by name, in order; empty if the config has no places
    coupling: "sparse.csr_array | None" = None
    left_out: frozenset[str] = frozenset()  # by `selected`


def _population(section: yml.Section, context: Context) -> dict[str, int]:
    population: dict[str, int] = {}
    table = context.table(section, "geodata", ["subpop", "population"])
    for place, row in rows_of(table):
        name = as_label(row["subpop"], f"{place}: subpop")
        if name in population:
            raise ModelError(f"{place}: the subpop '{name}' is listed twice.")
        population[name] = as_whole(row["population"], f"{place}: population", 1)
    if not population:
        raise ModelError(f"{table.attrs['source']} lists no places.")
    return population


def _from_matrix(
    node: yml.Node, context: Context, places: list[str]
) -> Iterator[tuple[str, dict[str, object]]]:
    """Row i and column j hold those who go from place i to place j, in the order of the geodata."""
    context.check_path(node, "mobility")
    data, name = read_named_file(node, "mobility", str(node), context.folder)
    rows = [
        (at, line.split("#")[0].replace(",", " ").split())
        for at, line in enumerate(decode(data, name).split("\n"), 1)
    ]
    rows = [(at, cells) for at, cells in rows if cells]
    if len(rows) != len(places):
        raise ModelError(f"{name} has {len(rows)} rows, but the geodata has {len(places)} places.")
    for origin, (line, cells) in zip(places, rows, strict=True):
        if len(cells) != len(places):
            raise ModelError(
                f"{name}, line {line} has {len(cells)} numbers, but the geodata has {len(places)} places."
            )
        for destination, cell in zip(places, cells, strict=True):
            if (amount := read_number(cell, ".")) != 0 and origin != destination:
                yield (
                    f"{name}, line {line}",
                    {"ori": origin, "dest": destination, "amount": cell if amount is None else amount},
                )


def _commuters(
    section: yml.Section, context: Context, population: dict[str, int]
) -> dict[tuple[str, str], int]:
    commuters: dict[tuple[str, str], int] = {}
    leaving = dict.fromkeys(population, 0)
    if isinstance(node := section["mobility"], str) and node.lower().endswith(".txt"):
        rows = _from_matrix(node, context, list(population))
    else:
        rows = rows_of(context.table(section, "mobility", ["ori", "dest", "amount"]))
    for place, row in rows:
        try:
            origin, destination = (
                str(row[end]) if row[end] in population else choose(row[end], population, "subpop")
                for end in ("ori", "dest")
            )
            if origin == destination or (origin, destination) in commuters:
                raise ModelError(f"'{origin}' to '{destination}' must join two places, and be listed once.")
            commuters[origin, destination] = as_whole(row["amount"], "amount", 1)
            leaving[origin] += commuters[origin, destination]
            if leaving[origin] > population[origin]:
                raise ModelError(
                    f"{leaving[origin]:,} people leave '{origin}', which has {population[origin]:,}."
                )
        except ModelError as error:
            raise error_in(place, error) from None
    return commuters


def _coupling(commuters: dict[tuple[str, str], int], population: dict[str, int]) -> "sparse.csr_array":
    """A commuter spends half the day away."""
    from scipy import sparse

    index = {name: at for at, name in enumerate(population)}
    away = sparse.dok_array((len(index), len(index)))
    for (origin, destination), people in commuters.items():
        if origin in index and destination in index:
            away[index[origin], index[destination]] = people / (2 * population[origin])
    return away.tocsr() + sparse.diags_array(1 - np.asarray(away.sum(axis=1)))


def read_places(node: yml.Node, context: Context) -> Places:
    if node is None:
        return Places({})
    section = context.section(node, "subpop_setup", ["geodata", "mobility", "selected"])
    everywhere = population = _population(section, context)
    if selected := yml.items_in(section.get("selected")):
        with yml.located(section["selected"]):
            names = [
                choose(yml.text_in(name, "selected"), everywhere, "subpop in selected:") for name in selected
            ]
        population = {name: everywhere[name] for name in names}
    commuters = _commuters(section, context, everywhere) if section.get("mobility") is not None else {}
    return Places(
        population,
        _coupling(commuters, population) if commuters else None,
        frozenset(everywhere) - set(population),
    )

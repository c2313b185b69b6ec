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


@dataclass(frozen=True)
class Subpops:
    """The model's nodes. A config with no places of its own takes them from its initial conditions."""

    names: list[str]
    left_out: frozenset[str]  # other sections may still speak of these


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
    cells_by_line = {}
    for line, text in enumerate(decode(data, name).split("\n"), 1):
        before_comment = text.split("#")[0]
        cells = before_comment.replace(",", " ").split()
        if cells:
            cells_by_line[line] = cells
    if len(cells_by_line) != len(places):
        raise ModelError(f"{name} has {len(cells_by_line)} rows, but the geodata has {len(places)} places.")
    for origin, (line, cells) in zip(places, cells_by_line.items(), strict=True):
        place = f"{name}, line {line}"
        if len(cells) != len(places):
            raise ModelError(f"{place} has {len(cells)} numbers, but the geodata has {len(places)} places.")
        for destination, cell in zip(places, cells, strict=True):
            amount = read_number(cell, ".")
            if amount != 0 and origin != destination:
                yield (
                    place,
                    {"ori": origin, "dest": destination, "amount": cell if amount is None else amount},
                )


def _subpop_in(cell: object, population: dict[str, int]) -> str:
    if cell in population:  # far quicker than `choose`, for a table that has a row for each pair of places
        return str(cell)
    return choose(cell, population, "subpop")


def _commuters(
    section: yml.Section, context: Context, population: dict[str, int]
) -> dict[tuple[str, str], int]:
    """How many go, by origin and destination."""
    node = section["mobility"]
    if isinstance(node, str) and node.lower().endswith(".txt"):
        rows = _from_matrix(node, context, list(population))
    else:
        rows = rows_of(context.table(section, "mobility", ["ori", "dest", "amount"]))
    commuters: dict[tuple[str, str], int] = {}
    leaving = dict.fromkeys(population, 0)
    for place, row in rows:
        try:
            origin = _subpop_in(row["ori"], population)
            destination = _subpop_in(row["dest"], population)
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
    at_home = 1 - np.asarray(away.sum(axis=1))
    return away.tocsr() + sparse.diags_array(at_home)


def read_places(node: yml.Node, context: Context) -> Places:
    if node is None:
        return Places({})
    section = context.section(node, "subpop_setup", ["geodata", "mobility", "selected"])
    everywhere = _population(section, context)
    selected = {}
    with yml.located(section.get("selected")):
        for item in yml.items_in(section.get("selected")):
            name = choose(yml.text_in(item, "selected"), everywhere, "subpop in selected:")
            selected[name] = everywhere[name]
    population = selected or everywhere
    commuters = {}
    if section.get("mobility") is not None:
        commuters = _commuters(section, context, everywhere)
    coupling = _coupling(commuters, population) if commuters else None
    return Places(population, coupling, left_out=frozenset(everywhere) - set(population))

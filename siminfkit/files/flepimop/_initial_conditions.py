"""`initial_conditions`: the starting state."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from siminfkit.checks import PEOPLE, Counts, ModelError, as_date, as_label, as_number, suggest, warn
from siminfkit.files import _yaml as yml
from siminfkit.files.flepimop._context import Context, check_has_columns, labels_in, rows_of, warn_of_skipped
from siminfkit.files.flepimop._subpops import Places
from siminfkit.strata import Axes, apportion

_METHODS = ("Default", "SetInitialConditions", "FromFile")  # the last reads the output of an earlier run
_FLAGS = ("proportional", "allow_missing_compartments", "allow_missing_subpops", "ignore_population_checks")
_FILE = "initial_conditions_file"
_ROUNDING = 1e-6  # of a person: an amount so close to a whole number is taken as one


class _Amount(NamedTuple):
    place: str  # in the file
    subpop: str
    compartment: str
    value: object  # a number, or "rest"


def _listed_amounts(section: yml.Section, method: str, context: Context, axes: Axes) -> list[_Amount]:
    is_earlier_output = method == "FromFile"
    needed = ["date", "mc_value_type"] if is_earlier_output else ["subpop", "amount"]
    table = context.table(section, _FILE, needed)
    if "mc_name" not in table:
        check_has_columns(table, [f"mc_{axis}" for axis in axes.names])
    amounts = []
    for place, row in rows_of(table):
        compartment = str(row["mc_name"]) if "mc_name" in row else "_".join(labels_in(row, "mc", axes))
        if not is_earlier_output:
            subpop = as_label(row["subpop"], f"{place}: subpop")
            amounts.append(_Amount(place, subpop, compartment, row["amount"]))
        elif row["mc_value_type"] == "prevalence" and as_date(row["date"], f"{place}: date") == context.start:
            subpops = [name for name in row if name != "date" and not name.startswith("mc_")]
            amounts += [_Amount(place, subpop, compartment, row[subpop]) for subpop in subpops]
    if not amounts:
        raise ModelError(f"{table.attrs['source']} has no amounts for {context.start}.")
    return amounts


def _by_subpop(
    amounts: list[_Amount], subpops: list[str], places: Places, axes: Axes
) -> dict[str, dict[str, _Amount]]:
    """And then by the model's name for the compartment. Amounts for what is unknown are skipped."""
    given: dict[str, dict[str, _Amount]] = {subpop: {} for subpop in subpops}
    skipped = []
    for amount in amounts:
        name = axes.by_full_name.get(amount.compartment)
        if name and amount.subpop in given:
            if name in given[amount.subpop]:
                raise ModelError(
                    f"{amount.compartment} in '{amount.subpop}' is listed twice.", place=amount.place
                )
            given[amount.subpop][name] = amount
        elif amount.subpop not in places.left_out:
            skipped.append(amount)
    if skipped:
        first = skipped[0]
        if first.compartment in axes.by_full_name:
            why = f"'{first.subpop}' is unknown. {suggest(first.subpop, subpops)}"
        else:
            why = f"'{first.compartment}' is unknown. {suggest(first.compartment, axes.by_full_name)}"
        warn_of_skipped([amount.place for amount in skipped], why)
    return given


def _people_in(
    subpop: str, given: dict[str, _Amount], population: int | None, is_proportional: bool
) -> dict[str, float]:
    """By compartment, with shares and "rest" worked out."""
    rests = [name for name, amount in given.items() if str(amount.value).lower() == "rest"]
    if population is None and (rests or is_proportional):
        raise ModelError("'rest' and proportional amounts need the populations of subpop_setup.")
    if len(rests) > 1:
        raise ModelError(
            f"only one compartment of '{subpop}' can take the rest.", place=given[rests[1]].place
        )
    scale = population if population and is_proportional else 1
    people = {}
    for name, amount in given.items():
        if name not in rests:
            people[name] = scale * as_number(amount.value, f"{amount.place}: amount", 0, PEOPLE)
    if rests and population:
        people[rests[0]] = max(0, population - sum(people.values()))
    return people


def _counts_in(
    subpop: str, given: dict[str, _Amount], population: int | None, flags: set[str], axes: Axes
) -> Counts:
    names = list(axes.compartments.values())
    missing = [name for name in names if name not in given]
    if missing and "allow_missing_compartments" not in flags:
        raise ModelError(
            f"{_FILE} has no amount for {missing[0]} in '{subpop}'.",
            mend="Add it, or set allow_missing_compartments.",
        )
    people = _people_in(subpop, given, population, "proportional" in flags)
    total = sum(people.values())
    if population and abs(total - population) > 1 and "ignore_population_checks" not in flags:
        raise ModelError(
            f"{_FILE} puts {total:,.10g} people in '{subpop}', whose population is {population:,}.",
            mend="Mend the amounts, or set ignore_population_checks.",
        )
    exact = np.array([people.get(name, 0) for name in names])
    if np.abs(exact - exact.round()).max() < _ROUNDING:
        return exact.round()
    warn("Some starting amounts are fractions of a person. They are rounded, keeping each place's total.")
    # The cap keeps the total within 64 bits. The model refuses so many people in any case.
    return apportion(round(min(total, 10 * PEOPLE)), exact)


def read_start(node: yml.Node, context: Context, places: Places, axes: Axes) -> pd.DataFrame:
    section = context.section(node, "initial_conditions", ["method", _FILE, *_FLAGS])
    method = context.method(section, "initial_conditions", _METHODS, "Default")
    flags = {flag for flag in _FLAGS if yml.flag_in(section.get(flag, "no"), flag)}
    amounts = [] if method == "Default" else _listed_amounts(section, method, context, axes)
    compartments = list(axes.compartments.values())
    subpops = list(places.population or dict.fromkeys(amount.subpop for amount in amounts))
    if not subpops:
        warn("The config has neither subpop_setup nor initial_conditions, so the model has nobody in it.")
        return pd.DataFrame(0, index=[0], columns=compartments)

    given = _by_subpop(amounts, subpops, places, axes)
    counts = np.zeros((len(subpops), axes.count))
    for row, subpop in enumerate(subpops):
        if given[subpop]:
            counts[row] = _counts_in(subpop, given[subpop], places.population.get(subpop), flags, axes)
        elif method == "Default" or "allow_missing_subpops" in flags:
            counts[row, 0] = places.population.get(subpop, 0)  # everybody, in the first compartment
        else:
            raise ModelError(
                f"{_FILE} has nothing for '{subpop}'.", mend="Add it, or set allow_missing_subpops."
            )
    return pd.DataFrame(counts, columns=compartments).assign(node=subpops)

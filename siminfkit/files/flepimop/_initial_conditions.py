"""`initial_conditions` and `seeding`: the starting state, and events."""

import numpy as np
import pandas as pd

from siminfkit.checks import (
    Counts,
    ModelError,
    as_date,
    as_label,
    as_number,
    as_whole,
    error_in,
    suggest,
    warn,
)
from siminfkit.files import _yaml as yml
from siminfkit.files.flepimop._context import Context, rows_of
from siminfkit.files.flepimop._subpops import Places
from siminfkit.strata import Axes, apportion

_FLAGS = ("proportional", "allow_missing_compartments", "allow_missing_subpops", "ignore_population_checks")
_FILE = "initial_conditions_file"


def _skipped(rows: list[str], why: str) -> None:
    if rows:
        warn(f"{rows[0]} is skipped: {why}{f' So are {len(rows) - 1:,} more.' if len(rows) > 1 else ''}")


def _compartment_in(row: dict[str, object], prefix: str, axes: Axes) -> str:
    return "_".join(str(row[f"{prefix}_{axis}".lower()]) for axis in axes.names)


def _listed_amounts(
    section: yml.Section, method: str, context: Context, axes: Axes
) -> list[tuple[str, str, str, object]]:
    """Where each amount stands in the file, its subpop, its compartment and the amount."""
    table = context.table(
        section, _FILE, ["subpop", "amount"] if method != "FromFile" else ["date", "mc_value_type"]
    )
    if "mc_name" not in table:
        context.table(section, _FILE, [f"mc_{axis}" for axis in axes.names])
    amounts = []
    for place, row in rows_of(table):
        compartment = str(row["mc_name"]) if "mc_name" in row else _compartment_in(row, "mc", axes)
        if method != "FromFile":
            amounts.append((place, as_label(row["subpop"], f"{place}: subpop"), compartment, row["amount"]))
        elif row["mc_value_type"] == "prevalence" and as_date(row["date"], f"{place}: date") == context.start:
            subpops = [name for name in row if name != "date" and not name.startswith("mc_")]
            amounts += [(place, subpop, compartment, row[subpop]) for subpop in subpops]
    if not amounts:
        raise ModelError(f"{table.attrs['source']} has no amounts for {context.start}.")
    return amounts


def _counts_in(
    subpop: str, given: dict[str, tuple[str, object]], population: int | None, flags: set[str], axes: Axes
) -> Counts:
    names = list(axes.compartments.values())
    if (
        missing := [name for name in names if name not in given]
    ) and "allow_missing_compartments" not in flags:
        raise ModelError(
            f"{_FILE} has no amount for {missing[0]} in '{subpop}'. Add it, or set allow_missing_compartments."
        )
    rests = [name for name, (_, amount) in given.items() if str(amount).lower() == "rest"]
    if population is None and (rests or "proportional" in flags):
        raise ModelError("'rest' and proportional amounts need the populations of subpop_setup.")
    if len(rests) > 1:
        raise ModelError(f"{given[rests[1]][0]}: only one compartment of '{subpop}' can take the rest.")
    scale = population if population and "proportional" in flags else 1
    amounts = {
        x: scale * as_number(n, f"{place}: amount", 0, 1e15)
        for x, (place, n) in given.items()
        if x not in rests
    }
    amounts |= {name: max(0, (population or 0) - sum(amounts.values())) for name in rests}
    total = sum(amounts.values())
    exact = np.array([amounts.get(name, 0) for name in names])
    if population and abs(total - population) > 1 and "ignore_population_checks" not in flags:
        raise ModelError(
            f"{_FILE} puts {total:,.10g} people in '{subpop}', whose population is {population:,}. "
            "Mend the amounts, or set ignore_population_checks."
        )
    if np.abs(exact - exact.round()).max() < 1e-6:
        return exact.round()
    warn("Some starting amounts are fractions of a person. They are rounded, keeping each place's total.")
    return apportion(round(min(total, 1e16)), exact)


def read_start(node: yml.Node, context: Context, places: Places, axes: Axes) -> pd.DataFrame:
    section = context.section(node, "initial_conditions", ["method", _FILE, *_FLAGS])
    method = context.method(
        section, "initial_conditions", ["Default", "SetInitialConditions", "FromFile"], "Default"
    )
    flags = {flag for flag in _FLAGS if yml.flag_in(section.get(flag, "no"), flag)}
    amounts = [] if method == "Default" else _listed_amounts(section, method, context, axes)
    subpops = list(places.population or dict.fromkeys(subpop for _, subpop, _, _ in amounts))
    if not subpops:
        warn("The config has neither subpop_setup nor initial_conditions, so the model has nobody in it.")
        return pd.DataFrame(0, index=[0], columns=list(axes.compartments.values()))

    given: dict[str, dict[str, tuple[str, object]]] = {subpop: {} for subpop in subpops}
    unknown = []
    for place, subpop, compartment, amount in amounts:
        name = axes.by_full_name.get(compartment)
        if name and subpop in given:
            if name in given[subpop]:
                raise ModelError(f"{place}: {compartment} in '{subpop}' is listed twice.")
            given[subpop][name] = (place, amount)
        elif subpop not in places.left_out:
            unknown.append((place, *((subpop, subpops) if name else (compartment, axes.by_full_name))))
    if unknown:
        _skipped(
            [place for place, _, _ in unknown], f"'{unknown[0][1]}' is unknown. {suggest(*unknown[0][1:])}"
        )

    counts = np.zeros((len(subpops), axes.count))
    for row, (subpop, listed) in enumerate(given.items()):
        if listed:
            counts[row] = _counts_in(subpop, listed, places.population.get(subpop), flags, axes)
        elif method == "Default" or "allow_missing_subpops" in flags:
            counts[row, 0] = places.population.get(subpop, 0)
        else:
            raise ModelError(f"{_FILE} has nothing for '{subpop}'. Add it, or set allow_missing_subpops.")
    return pd.DataFrame(counts, columns=list(axes.compartments.values())).assign(node=subpops)


def read_seeding(
    node: yml.Node, context: Context, places: Places, u0: pd.DataFrame, axes: Axes
) -> pd.DataFrame | None:
    """flepiMoP seeds as a day begins, which is the end of our day before."""
    section = context.section(node, "seeding", ["method", "seeding_file", "lambda_file"])
    method = context.method(
        section, "seeding", ["NoSeeding", "FromFile", "PoissonDistributed"], "" if section else "NoSeeding"
    )
    if method == "NoSeeding":
        return None
    subpops = list(u0.get("node", ["1"]))
    is_poisson = method == "PoissonDistributed"
    ends = [f"{end}_{axis}" for end in ("source", "destination") for axis in axes.names]
    table = context.table(
        section, "lambda_file" if is_poisson else "seeding_file", ["subpop", "date", "amount", *ends]
    )
    events = []
    lines = []
    seen = set()
    skipped: dict[str, list[str]] = {}
    for line, (place, row) in zip(table.index, rows_of(table), strict=True):
        subpop = as_label(row["subpop"], f"{place}: subpop")
        date = as_date(row["date"], f"{place}: date")
        if subpop not in subpops:
            if subpop not in places.left_out:
                skipped.setdefault("its subpop is unknown.", []).append(place)
        elif not context.start < date <= context.end:
            why = (
                "as in gempyor, seeding on the start date does nothing."
                if date == context.start
                else "it is outside the run."
            )
            skipped.setdefault(why, []).append(place)
        elif is_poisson and (subpop, date) in seen:
            raise ModelError(f"{place}: '{subpop}' has two rows for {date}.")
        else:
            seen.add((subpop, date))
            try:
                source, destination = (
                    axes.compartment([str(row[f"{end}_{axis}".lower()]) for axis in axes.names])
                    for end in ("source", "destination")
                )
                amount = (
                    as_number(row["amount"], "amount", 0) if is_poisson else as_whole(row["amount"], "amount")
                )
            except ModelError as error:
                raise error_in(place, error) from None
            time = (date - context.start).days - 1
            events.append(
                {
                    "event": "intTrans",
                    "time": time,
                    "node": subpop,
                    "n": amount,
                    "select": source,
                    "shift": destination,
                }
            )
            lines.append(line)
    if any(event["n"] > u0.loc[subpops.index(event["node"]), event["select"]] for event in events):
        warn(
            "Some seeding asks for more people than start in its source. It takes who is there; gempyor makes more."
        )
    for why, rows in skipped.items():
        _skipped(rows, why)
    frame = pd.DataFrame(events, index=lines).assign(**({"poisson": 1} if is_poisson else {}))
    frame.attrs = table.attrs
    return frame if events else None

"""`seeding`: each row becomes an event that moves people within a place."""

import datetime
from typing import NamedTuple

import pandas as pd

from siminfkit.checks import ModelError, as_date, as_label, as_number, as_whole, error_in, warn
from siminfkit.files import _yaml as yml
from siminfkit.files.flepimop._context import Context, labels_in, rows_of, warn_of_skipped
from siminfkit.files.flepimop._subpops import Subpops
from siminfkit.strata import Axes

_METHODS = ("NoSeeding", "FromFile", "PoissonDistributed")


class _SeedingEvent(NamedTuple):
    """A row of the table of events."""

    event: str
    time: int
    node: str
    n: float
    select: str
    shift: str


def _reason_to_skip(subpop: str, date: datetime.date, subpops: Subpops, context: Context) -> str | None:
    if subpop not in subpops.names:
        return "its subpop is unknown."
    if date == context.start:
        return "as in gempyor, seeding on the start date does nothing."
    if not context.start < date <= context.end:
        return "it is outside the run."
    return None


def _event(row: dict[str, object], subpop: str, day: int, is_poisson: bool, axes: Axes) -> _SeedingEvent:
    source = axes.compartment(labels_in(row, "source", axes))
    destination = axes.compartment(labels_in(row, "destination", axes))
    amount = as_number(row["amount"], "amount", 0) if is_poisson else as_whole(row["amount"], "amount")
    # flepiMoP seeds as a day begins, which is the end of our day before.
    return _SeedingEvent("intTrans", day - 1, subpop, amount, source, destination)


def _events_by_line(
    table: pd.DataFrame, is_poisson: bool, context: Context, subpops: Subpops, axes: Axes
) -> tuple[dict[int, _SeedingEvent], dict[str, list[str]]]:
    """Also returns the places of the rows that are skipped, by the reason."""
    events = {}
    skipped: dict[str, list[str]] = {}
    seen = set()
    for line, (place, row) in zip(table.index, rows_of(table), strict=True):
        subpop = as_label(row["subpop"], f"{place}: subpop")
        date = as_date(row["date"], f"{place}: date")
        if subpop in subpops.left_out:
            continue
        reason = _reason_to_skip(subpop, date, subpops, context)
        if reason:
            skipped.setdefault(reason, []).append(place)
            continue
        if is_poisson and (subpop, date) in seen:
            raise ModelError(f"'{subpop}' has two rows for {date}.", place=place)
        seen.add((subpop, date))
        try:
            events[line] = _event(row, subpop, (date - context.start).days, is_poisson, axes)
        except ModelError as error:
            raise error_in(place, error) from None
    return events, skipped


def read_seeding(
    node: yml.Node, context: Context, subpops: Subpops, u0: pd.DataFrame, axes: Axes
) -> pd.DataFrame | None:
    """A table of events, or None if there are none."""
    section = context.section(node, "seeding", ["method", "seeding_file", "lambda_file"])
    method = context.method(section, "seeding", _METHODS, default="" if section else "NoSeeding")
    if method == "NoSeeding":
        return None
    is_poisson = method == "PoissonDistributed"
    columns = ["subpop", "date", "amount"]
    columns += [f"source_{axis}" for axis in axes.names]
    columns += [f"destination_{axis}" for axis in axes.names]
    table = context.table(section, "lambda_file" if is_poisson else "seeding_file", columns)
    events, skipped = _events_by_line(table, is_poisson, context, subpops, axes)

    if any(event.n > u0.loc[subpops.names.index(event.node), event.select] for event in events.values()):
        warn(
            "Some seeding asks for more people than start in its source. It takes who is there; gempyor makes more."
        )
    for reason, places in skipped.items():
        warn_of_skipped(places, reason)
    if not events:
        return None
    frame = pd.DataFrame(list(events.values()), index=list(events))
    if is_poisson:
        frame["poisson"] = 1
    frame.attrs = table.attrs  # so that later messages name the file and its lines
    return frame

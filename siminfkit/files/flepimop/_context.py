"""What every section of a config is read against: its dates, its folder and its notes to the user."""

import datetime
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from siminfkit.checks import Message, ModelError, Phrasings, as_date, choose, near_match, suggest, warn
from siminfkit.files import _yaml as yml
from siminfkit.files._scenario_values import read_named_table
from siminfkit.files._tables import TableKind
from siminfkit.model import Draw
from siminfkit.strata import Axes

_LABELS = "subpop|ori|dest|mc_.*|source_.*|destination_.*"
_KNOWN = f"{_LABELS}|population|amount|date"
# Other columns are not used, so they are left as text, except in an earlier output, where they are places.
_TABLE = TableKind(_KNOWN, labels="(?!(population|amount|date)$).*", counts="population")
_OUTPUT = TableKind(_KNOWN, labels=_LABELS)
# Keys of flepiMoP's own begin with these, and look like misspellings of the ones that are used.
_NOT_TYPOS = ("outcome", "start_date_", "end_date_", "setup_name", "perturbation", "integration")


def read_date(node: yml.Node, key: str) -> datetime.date:
    with yml.located(node):
        return as_date(yml.day_in(node, key), str(key))


def refuse(node: yml.Node, what: str, why: str = "is not supported", mend: str = "") -> ModelError:
    return yml.error_at(node, f"{what} {why}, and leaving it out would change the dynamics.", mend)


@dataclass
class Context:
    start: datetime.date
    end: datetime.date
    folder: Path | None
    ignored: list[str] = field(default_factory=list)

    @property
    def days(self) -> int:
        """With both the first and the last."""
        return (self.end - self.start).days + 1

    def section(self, node: yml.Node, name: str, used: Iterable[str]) -> yml.Section:
        """Keys that are not used are noted, with the near match if they look like a typo."""
        section = yml.section_in(node, name)
        known = list(used)
        for key in section:
            if key in known:
                continue
            note = f"{name}::{key}" if name else str(key)
            meant = near_match(key, known)
            if meant is not None and not key.startswith(_NOT_TYPOS):
                note += f" (did you mean '{meant}'?)"
            self.ignored.append(note)
        return section

    def method(self, section: yml.Section, name: str, supported: Sequence[str], default: str = "") -> str:
        """With no default, the section must name its method."""
        node = section.get("method", default or None)
        method = yml.text_in(node, f"{name}::method")
        if method not in supported:
            raise refuse(node, f"{name}::method {method}", mend=suggest(method, supported))
        return method

    def check_path(self, node: yml.Node, key: str) -> None:
        if self.folder is None or not isinstance(node, str):
            return
        if not os.path.exists(self.folder / node.replace("\\", "/")):
            how = Phrasings("folder= or --folder", shell="--folder")
            mend = Message("If paths are from the project's folder, name it with ", how, ".")
            raise yml.error_at(node, f"{key}: There is no file {self.folder / node}.", mend)

    def table(self, section: yml.Section, key: str, columns: Iterable[str]) -> pd.DataFrame:
        """The table that a key names, which must have these columns."""
        node = section.get(key)
        if node is None:
            raise yml.error_at(section, f"'{key}' is missing.")
        if isinstance(node, str) and node.lower().endswith((".txt", ".npz", ".parquet")):
            raise yml.error_at(
                node, f"{key}: {Path(node).suffix} files are not supported.", f"Save '{node}' as CSV."
            )
        self.check_path(node, key)
        kind = _OUTPUT if key == "initial_conditions_file" else _TABLE
        table = read_named_table(node, key, kind, self.folder)
        check_has_columns(table, columns)
        return table


def check_has_columns(table: pd.DataFrame, columns: Iterable[str]) -> None:
    for column in columns:
        if column.lower() not in table:
            raise ModelError(f"{table.attrs['source']} needs a column '{column}'. It has {', '.join(table)}.")


def warn_of_skipped(places: list[str], why: str) -> None:
    others = f" So are {len(places) - 1:,} more." if len(places) > 1 else ""
    warn(f"{places[0]} is skipped: {why}{others}")


def labels_in(row: dict[str, object], prefix: str, axes: Axes) -> list[str]:
    """A compartment as a row gives it, with a column such as source_age for each axis."""
    return [str(row[f"{prefix}_{axis}".lower()]) for axis in axes.names]


def rows_of(table: pd.DataFrame) -> Iterator[tuple[str, dict[str, object]]]:
    """Each row, after its place in the file."""
    for line, row in zip(table.index, table.to_dict("records"), strict=True):
        yield f"{table.attrs['source']}, line {line}", row


def _constant(node: yml.Node, key: str) -> float:
    if "^" in yml.text_in(node, key):
        raise yml.error_at(node, f"gempyor would read the '^' in '{node}' as XOR.", "Write '**' for a power.")
    return yml.number_in(node, key)


def read_config_value(node: yml.Node, key: str, shared_by: list[str] | None = None) -> float | Draw:
    """A number, constant arithmetic, or a distribution."""
    if not isinstance(node, dict):
        return _constant(node, key)
    with yml.located(node):
        names = ("fixed", "uniform", "poisson", "binomial", "lognorm", "truncnorm")
        distribution = choose(yml.text_in(node.get("distribution"), "distribution"), names, "distribution")
        if distribution == "fixed":
            return _constant(node.get("value"), f"The value of {key}")
        numbers = {}
        for name, value in node.items():
            if name not in ("distribution", "shared_by"):
                numbers[str(name)] = _constant(value, name)
        return Draw(distribution, shared_by=shared_by, **numbers)

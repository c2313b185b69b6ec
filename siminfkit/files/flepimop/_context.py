"""What every section of a config is read against: its dates, its folder and its notes to the user."""

import datetime
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from siminfkit.checks import ModelError, as_date, choose, near_match, suggest
from siminfkit.files import _yaml as yml
from siminfkit.files._scenario_values import read_named_table
from siminfkit.files._tables import TableKind
from siminfkit.model import Draw

_LABELS = "subpop|ori|dest|mc_.*|source_.*|destination_.*"
_KNOWN = f"{_LABELS}|population|amount|date"
# Other columns are not used, so they are left as text, except in an earlier output, where they are places.
_TABLE = TableKind(_KNOWN, "(?!(population|amount|date)$).*", "population")
_OUTPUT = TableKind(_KNOWN, _LABELS)


def read_date(node: yml.Node, key: str) -> datetime.date:
    with yml.located(node):
        return as_date(yml.day_in(node, key), str(key))


def refuse(node: yml.Node, what: str, why: str = "is not supported") -> ModelError:
    return yml.error_at(node, f"{what} {why}, and leaving it out would change the dynamics.")


@dataclass
class Context:
    start: datetime.date
    end: datetime.date
    folder: Path | None
    ignored: list[str] = field(default_factory=list)

    def section(self, node: yml.Node, name: str, used: Iterable[str]) -> yml.Section:
        """Keys that are not used are noted, with the near match if they look like a typo."""
        section = yml.section_in(node, name)
        known = list(used)
        for key in section:
            if key not in known:
                match = None if key.startswith(_MEANT) else near_match(key, known)
                near = "" if match is None else f" (did you mean '{match}'?)"
                self.ignored.append(f"{name}::{key}{near}" if name else f"{key}{near}")
        return section

    def method(self, section: yml.Section, name: str, supported: Iterable[str], default: str = "") -> str:
        method = yml.text_in(section.get("method", default or None), f"{name}::method")
        known = list(supported)
        if method not in known:
            raise yml.error_at(
                section.get("method"), f"{refuse(None, f'{name}::method {method}')} {suggest(method, known)}"
            )
        return method

    def check_path(self, node: yml.Node, key: str) -> None:
        if (
            self.folder
            and isinstance(node, str)
            and not os.path.exists(self.folder / node.replace("\\", "/"))
        ):
            raise yml.error_at(
                node,
                f"{key}: There is no file {self.folder / node}. "
                "If paths are from the project's folder, name it with folder= or --folder.",
            )

    def table(self, section: yml.Section, key: str, columns: Iterable[str]) -> pd.DataFrame:
        if section.get(key) is None:
            raise yml.error_at(section, f"'{key}' is missing.")
        node = section[key]
        if isinstance(node, str) and node.lower().endswith((".txt", ".npz", ".parquet")):
            raise yml.error_at(
                node, f"{key}: {Path(node).suffix} files are not supported. Save '{node}' as CSV."
            )
        self.check_path(node, key)
        table = read_named_table(
            node, key, _OUTPUT if key == "initial_conditions_file" else _TABLE, self.folder
        )
        for column in columns:
            if column.lower() not in table:
                raise ModelError(
                    f"{table.attrs['source']} needs a column '{column}'. It has {', '.join(table)}."
                )
        return table


# Sections of flepiMoP's own that look like misspellings of the ones that are used.
_MEANT = ("outcome", "start_date_", "end_date_", "setup_name", "perturbation", "integration")


def rows_of(table: pd.DataFrame) -> Iterator[tuple[str, dict[str, object]]]:
    for line, row in zip(table.index, table.to_dict("records"), strict=True):
        yield f"{table.attrs['source']}, line {line}", row


def _constant(node: yml.Node, key: str) -> float:
    if "^" in yml.text_in(node, key):
        raise yml.error_at(node, f"gempyor would read the '^' in '{node}' as XOR. Write '**' for a power.")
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
        numbers = {
            str(name): _constant(x, name)
            for name, x in node.items()
            if name not in ("distribution", "shared_by")
        }
        return Draw(distribution, shared_by=shared_by, **numbers)

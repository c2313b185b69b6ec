"""`load` and `save`."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from siminfkit.county._county import Scenario, model_of
from siminfkit.files._bytes import LARGEST_FILE, ZIP_MAGIC, check_size, decode, read_bytes, write_bytes
from siminfkit.files._reading import read_scenario
from siminfkit.files._results import LARGEST_RESULT, read_result, result_bytes
from siminfkit.files._tables import csv_bytes
from siminfkit.files._writing import scenario_text
from siminfkit.files._yaml import parse_yaml
from siminfkit.files.flepimop._config import is_config, read_config
from siminfkit.model._errors import ModelError
from siminfkit.results._result import Result


def scenario_from_text(
    text: str, name: str, folder: Path | None = None, scaling: str | None = None, scenario: str | None = None
) -> Scenario:
    """With no folder, the text cannot make any file be read."""
    document = parse_yaml(text, name)
    if is_config(document):
        return read_config(document, name, folder, scaling, scenario)
    if scaling or scenario:
        raise ModelError(f"scaling and scenario are for flepiMoP configs, and {name} is not one.")
    return read_scenario(document, name, folder)


def load(source: Any, *, folder: Any = None, scaling: str | None = None, scenario: str | None = None) -> Any:
    """Read a County or a Model from a scenario file, a Model from a flepiMoP config, or a saved Result.

    Parameters
    ----------
    source
        A path, an open file or bytes.
    folder
        Where the tables that the file names are. By default, beside it.
    scaling
        For a flepiMoP config: "population" or "none". See `Strata`.
    scenario
        For a flepiMoP config: which of its modifier scenarios to apply.
    """
    data, name = read_bytes(source, limit=LARGEST_RESULT)
    if data.startswith(ZIP_MAGIC):
        return read_result(data, name)
    check_size(len(data), LARGEST_FILE, name)
    if folder is None and isinstance(source, str | os.PathLike):
        folder = Path(source).parent
    return scenario_from_text(
        decode(data, name), name, None if folder is None else Path(folder), scaling, scenario
    )


def save(thing: Scenario | Result | pd.DataFrame, path: Any) -> None:
    """Write a County or a Model as YAML, a Result as .npz, or a table as CSV. An old file is replaced whole."""
    suffixes = (
        (".npz", ".zip")
        if isinstance(thing, Result)
        else (".csv",)
        if isinstance(thing, pd.DataFrame)
        else (".yaml", ".yml")
    )
    if Path(str(path)).suffix.lower() in {
        ".npz",
        ".zip",
        ".csv",
        ".xlsx",
        ".html",
        ".yaml",
        ".yml",
    }.difference(suffixes):
        advice = " For a table, save result.totals()." if isinstance(thing, Result) else ""
        raise ModelError(
            f"A {type(thing).__name__} is saved as {suffixes[0]}, so {path} would mislead.{advice}"
        )
    if isinstance(thing, Result):
        write_bytes(path, result_bytes(thing))
    elif isinstance(thing, pd.DataFrame):
        write_bytes(path, csv_bytes(thing))
    else:
        model_of(thing)
        write_bytes(path, scenario_text(thing).encode())

"""`load` and `save`."""

from __future__ import annotations

import gzip
import os
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import pandas as pd

from siminfkit.checks import ModelError
from siminfkit.county import County
from siminfkit.files._bytes import (
    LARGEST_FILE,
    ZIP_MAGIC,
    Source,
    check_size,
    decode,
    read_bytes,
    write_bytes,
)
from siminfkit.files._csv_writer import csv_bytes
from siminfkit.files._result_archives import LARGEST_RESULT, read_result, result_bytes
from siminfkit.files._scenario_reader import read_scenario
from siminfkit.files._scenario_writer import scenario_text
from siminfkit.files._yaml import parse_yaml
from siminfkit.files.flepimop import is_config, joined_config, read_config
from siminfkit.results import Result
from siminfkit.scenario import Model, Scenario, model_of

# What a file with each suffix holds. The last two hold nothing that `save` writes. Any other suffix is allowed.
_KINDS = {
    ".npz": ".npz",
    ".csv": ".csv",
    ".tsv": ".csv",
    ".yaml": ".yaml",
    ".yml": ".yaml",
    ".xlsx": "",
    ".html": "",
}


def scenario_from_text(
    text: str, name: str, folder: Path | None = None, scaling: str | None = None, scenario: str | None = None
) -> County | Model:
    """With no folder, the text cannot make any file be read."""
    document = parse_yaml(text, name)
    if is_config(document):
        return read_config(document, name, folder, scaling, scenario)
    if scaling or scenario:
        raise ModelError(f"scaling and scenario are for flepiMoP configs, and {name} is not one.")
    return read_scenario(document, name, folder)


def load(
    source: Source | Sequence[Source],
    *,
    folder: str | os.PathLike[str] | None = None,
    scaling: str | None = None,
    scenario: str | None = None,
) -> County | Model | Result:
    """Read a County or a Model from a scenario file, a Model from a flepiMoP config, or a saved Result.

    Parameters
    ----------
    source
        A path, an open file or bytes; or a list of them, for a flepiMoP config in parts.
    folder
        Where the tables that the file names are. By default, beside it.
    scaling
        For a flepiMoP config: "population" or "none". See `Strata`.
    scenario
        For a flepiMoP config: which of its modifier scenarios to apply.

    Returns
    -------
    County, Model or Result
        Whichever the file holds. For a type checker, say which with `assert isinstance(loaded, sk.Model)`.

    Examples
    --------
    >>> sk.load(b"county: {lift_delay: 14}")
    County(lift_delay=14)
    """
    is_in_parts = isinstance(source, list | tuple) and len(source) > 0
    first, *others = cast(list[Source], source if is_in_parts else [source])
    data, name = read_bytes(first, limit=LARGEST_RESULT)
    if data.startswith(ZIP_MAGIC):
        return read_result(data, name)
    check_size(len(data), LARGEST_FILE, name)
    home = None
    if folder is not None:
        home = Path(str(folder))
    elif isinstance(first, str | os.PathLike):
        home = Path(first).parent
    if not others:
        return scenario_from_text(decode(data, name), name, home, scaling, scenario)
    files = [(data, name)] + [read_bytes(other) for other in others]
    parts = []
    for part_data, part_name in files:
        parts.append((part_name, parse_yaml(decode(part_data, part_name), part_name)))
    return read_config(joined_config(parts), name, home, scaling, scenario)


def save(thing: Scenario | Result | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a file. An old one is replaced only once the new one is whole.

    Parameters
    ----------
    thing
        A County or a Model, for YAML; a Result, for .npz; or a table, for CSV or TSV.
    path
        Where to write it. A name that ends in .gz is compressed.

    Examples
    --------
    >>> sk.save(sk.County(lift_delay=14), "county.yaml")
    >>> sk.load("county.yaml")
    County(lift_delay=14)
    """
    name = Path(str(path)).name.lower()
    suffix = Path(name.removesuffix(".gz")).suffix
    if isinstance(thing, Result):
        kind = ".npz"
        data = result_bytes(thing)
    elif isinstance(thing, pd.DataFrame):
        kind = ".csv"
        data = csv_bytes(thing, "\t" if suffix == ".tsv" else ",")
    else:
        model_of(thing)  # which refuses what is no scenario
        kind = ".yaml"
        data = scenario_text(thing).encode()
    if _KINDS.get(suffix, kind) != kind:
        mend = "For a table, save result.totals()." if isinstance(thing, Result) else ""
        raise ModelError(f"A {type(thing).__name__} is saved as {kind}, so {path} would mislead.", mend=mend)
    if name.endswith(".gz"):
        data = gzip.compress(data, compresslevel=6)
    write_bytes(path, data)

"""Writes CSV that is safe to open in a spreadsheet."""

import re

import pandas as pd

from siminfkit.files._grid import FORMULA


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(cell, str) and re.match(FORMULA, cell):
        return f"'{cell}"
    return cell


def _index_says_something(table: pd.DataFrame) -> bool:
    """Row numbers do not, and nor do the line numbers of a table that was read from a file."""
    is_named = any(table.index.names) and table.index.name != "line"
    return is_named or table.index.dtype.kind not in "iu"


def csv_bytes(table: pd.DataFrame, delimiter: str = ",") -> bytes:
    safe = table.reset_index(allow_duplicates=True) if _index_says_something(table) else table.copy()
    for position, dtype in enumerate(safe.dtypes):
        may_hold_text = dtype.kind not in "iufbM"  # numbers, flags and dates
        if may_hold_text:
            safe.isetitem(position, safe.iloc[:, position].map(_inert))
    text: str = safe.rename(columns=_inert).to_csv(sep=delimiter, index=False, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # or Excel would garble accents

"""Checks that a sheet's rows are one series, and not those of several places or ages mixed together."""

import re
from functools import cache

import numpy as np
import pandas as pd

from siminfkit.checks import Message, ModelError, Option, Phrasings, show
from siminfkit.files.surveillance._sheet import Sheet, simplified
from siminfkit.files.surveillance._when import When, holds_numbers

_SERIES_HEADER = re.compile(
    r"((province|country)[ /])?(state|county|country|region|province|district|location|area|jurisdiction|city|admin2)"
    r"( ?name)?|age( group)?|sex"
)
_SERIES_SHOWN = 8
_MANY_SERIES = 20  # more than this may be people, in a list of cases


def names_series(header: str) -> bool:
    """Whether a header is that of places, ages or sexes."""
    return bool(_SERIES_HEADER.fullmatch(simplified(header)))


def _several_series_error(sheet: Sheet, header: str, may_be_cases: bool) -> ModelError:
    series = [cell for cell in sheet.columns[header].values if cell != ""]
    example = Option("where", {header: str(series[0])})
    pick_one = Phrasings(
        python=Message("Pick one, as in ", example, ", or give a list of those to add up."),
        shell=Message("Pick one, as in ", example, ", or repeat that for each of those to add up."),
        explorer=Message("Pick one under ", Option("where"), "."),
    )
    mend = Message(pick_one)
    if len(series) > _MANY_SERIES and may_be_cases:
        mend = Message(mend, " If each row is one case, give ", Option("line_list", True), ".")
    return ModelError(
        f"{sheet.name} has several series, by '{header}': {show(series[:_SERIES_SHOWN])}.", mend=mend
    )


def _repeated_date_error(place: str) -> ModelError:
    mend = Message(
        "Remove one, or pick rows with ",
        Option("where"),
        ". If rows are to be added up, give ",
        Option("line_list", True),
        " with ",
        Option("column"),
        ".",
    )
    return ModelError("this date is there twice.", place=place, mend=mend)


def check_one_start(sheet: Sheet, when: When) -> None:
    """Rows that end together may be added up only if they start together, as a year and its last week do not."""
    if when.starts is None:
        return
    spans = pd.DataFrame({"start": when.starts, "end": when.times}).drop_duplicates()
    clashing = spans.index[spans["end"].duplicated()]
    if len(clashing):
        raise ModelError(
            "another row ends on this date, but starts on a different one.",
            place=sheet.place(when.headers[-1], clashing[0]),
            mend=Message("Remove one, or pick rows with ", Option("where"), "."),
        )


def check_one_series(sheet: Sheet, when: When, counts_header: str, summed: list[str]) -> None:
    """Each date must come once, in each of the places that are to be added up by the columns in `summed`."""
    keys = pd.DataFrame(dict(enumerate([when.times, *(sheet.columns[header].codes for header in summed)])))
    repeated_rows = np.flatnonzero(keys.duplicated())

    def distinct_cells(header: str) -> int:
        return len(np.unique(sheet.columns[header].codes))

    @cache
    def repeats_left(header: str) -> int:
        """If this column told the rows apart too."""
        return int(keys.assign(other=sheet.columns[header].codes).duplicated().sum())

    def unlikeliness(header: str) -> tuple[bool, int, int]:
        """Names come before codes and measurements, and then those that alone tell the rows apart."""
        return holds_numbers(sheet.columns[header]), repeats_left(header), distinct_cells(header)

    used = (*when.headers, counts_header, *summed)
    varying = [header for header in sheet.columns if header not in used and distinct_cells(header) > 1]
    if not len(repeated_rows):
        # No date comes twice, but the rows may still pass from one place to another.
        places = [header for header in varying if names_series(header)]
        if places and not summed:
            raise _several_series_error(sheet, min(places, key=unlikeliness), may_be_cases=True)
        return
    if varying:
        likeliest = min(varying, key=unlikeliness)
        is_a_measurement = holds_numbers(sheet.columns[likeliest]) and repeats_left(likeliest) > 0
        if not is_a_measurement:
            # Places that each have one row on most dates are no list of cases.
            cells = distinct_cells(likeliest) * len(np.unique(when.times))
            is_a_full_grid = repeats_left(likeliest) == 0 and len(keys) > cells / 2
            raise _several_series_error(sheet, likeliest, may_be_cases=not is_a_full_grid)
    check_one_start(sheet, when)
    raise _repeated_date_error(sheet.place(when.headers[-1], repeated_rows[0]))

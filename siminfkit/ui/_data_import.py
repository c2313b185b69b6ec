"""A published file, and the choices that turn it into Reports."""

import datetime
import io
import warnings
from dataclasses import dataclass, field
from typing import Any

from siminfkit.checks import ModelError, Option, SettingName, in_words_of, message_of
from siminfkit.files import open_sheet, read_bytes
from siminfkit.inference import Reports
from siminfkit.ui._form import LARGEST_UNPACKED, LARGEST_UPLOAD
from siminfkit.ui._python_code import reports_code
from siminfkit.ui._state import ExplorerState

_MOST_PLACES = 4000
# Messages name the options of Reports, and the page has a menu for each.
_MENUS = {
    "column": "Counts",
    "date": "Dates",
    "dated": "A date is its row's",
    "period": "Length of a row",
    "dates": "Order of dates",
    "weeks": "Weeks",
    "where": "Only rows where",
    "cumulative": "Each row is: a running total",
    "line_list": "Each row is: one case",
}


def _menu_for(option: Option | SettingName) -> str | None:
    if not isinstance(option, Option) or option.name not in _MENUS:
        return None
    menu = f"“{_MENUS[option.name]}”"
    if option.name == "date" and isinstance(option.value, dict):
        return f"{menu} 'in several columns'"
    if option.name == "period" and option.value:
        return f"{menu} {option.value}"
    if isinstance(option.value, str):
        return f"{menu} '{option.value}'"
    return menu


def in_menu_words(message: str) -> str:
    return in_words_of("explorer", message, _menu_for)


@dataclass
class DataImport:
    name: str
    contents: bytes
    options: dict[str, Any] = field(default_factory=dict)  # of Reports, each with a type of its own
    expression: str = ""
    date_parts: dict[str, str] | None = None  # if the date is in several columns
    place_column: str = ""
    place: str = ""
    problem: str = ""
    notes: tuple[str, ...] = ()
    first_date: datetime.date | None = None  # of reports that were read, but do not suit the run

    def __post_init__(self) -> None:
        self.contents, _ = read_bytes(self.contents, self.name, LARGEST_UPLOAD)
        self.columns = open_sheet(self._file(), (), None, None, LARGEST_UNPACKED).columns

    def _file(self) -> io.BytesIO:
        file = io.BytesIO(self.contents)
        file.name = self.name
        return file

    @property
    def places(self) -> list[str]:
        if not self.place_column:
            return []
        cells = self.columns[self.place_column].values
        return sorted({str(cell) for cell in cells if cell != ""})[:_MOST_PLACES]

    def _chosen_options(self) -> dict[str, Any]:
        options = {name: value for name, value in self.options.items() if value not in ("", None, False)}
        parts = {part: header for part, header in (self.date_parts or {}).items() if header}
        if parts:
            options["date"] = parts
        if self.place:
            options["where"] = {self.place_column: self.place}
        return options

    def lay_over(self, state: ExplorerState) -> None:
        """Read the file, and give it to the state. One that cannot be used is kept, for the menus to settle."""
        options = self._chosen_options()
        self.first_date = None
        reports = None
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                reports = Reports(self._file(), self.expression, **options)
            state.set_data(reports, reports_code(repr(self.name), self.expression, options))
        except ModelError as error:
            state.set_data(None)
            self.problem = message_of(error)
            self.notes = ()
            if reports is not None and "date" in reports.table:
                self.first_date = reports.table["date"][0].date()
            return
        self.problem = ""
        self.notes = tuple(reports.notes)
        if caught and not self.notes:
            self.notes = (str(caught[0].message),)

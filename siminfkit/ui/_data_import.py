"""A published file, and the choices that turn it into Reports."""

import datetime
import io
import warnings
from dataclasses import dataclass, field
from typing import Any

from siminfkit.checks import ModelError, Option, SettingName, in_words_of, message_of
from siminfkit.files import open_sheet, read_bytes
from siminfkit.inference import Reports
from siminfkit.ui._form import LARGEST_UPLOAD
from siminfkit.ui._python_code import reports_code
from siminfkit.ui._state import ExplorerState

_MOST_PLACES = 4000
# Messages name the options of Reports, and the page has a menu for each.
_MENUS = {
    "column": "Counts",
    "date": "Dates",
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
    place_column: str = ""
    place: str = ""
    problem: str = ""
    notes: tuple[str, ...] = ()
    first_date: datetime.date | None = None  # of reports that were read, but do not suit the run

    def __post_init__(self) -> None:
        self.contents = read_bytes(self.contents, self.name, LARGEST_UPLOAD)[0]
        self.columns = open_sheet(self._file(), (), None, None, 10 * LARGEST_UPLOAD).columns

    def _file(self) -> io.BytesIO:
        file = io.BytesIO(self.contents)
        file.name = self.name
        return file

    @property
    def places(self) -> list[str]:
        cells = self.columns[self.place_column].values if self.place_column else []
        return sorted({str(cell) for cell in cells if cell != ""})[:_MOST_PLACES]

    def lay_over(self, state: ExplorerState) -> None:
        """A file that leaves a doubt is kept, so that the menus can settle it."""
        options = {name: value for name, value in self.options.items() if value not in ("", None, False)}
        options |= {"where": {self.place_column: self.place}} if self.place else {}
        self.first_date = None
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                reports = Reports(self._file(), self.expression, **options)
            self.first_date = reports.table["date"][0].date() if "date" in reports.table else None
            state.set_data(reports, reports_code(repr(self.name), self.expression, options))
            self.first_date = None
            self.problem = ""
            self.notes = (*reports.notes, *(str(x.message) for x in caught[: not reports.notes]))
        except ModelError as error:
            state.set_data(None)
            self.problem = message_of(error)
            self.notes = ()

"""Part of the page "Data": a file, and menus that say how to read it."""

import datetime
from collections.abc import Mapping
from functools import partial
from typing import cast

from markupsafe import Markup

from siminfkit.checks import as_number, limits
from siminfkit.county import County, benton
from siminfkit.files import DATE_PARTS, csv_bytes, yml
from siminfkit.meaning import roles_of
from siminfkit.plots import note_html
from siminfkit.scenario import Scenario, guide_of, overview, spec_of
from siminfkit.ui._data_import import DataImport, in_menu_words
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_list_editor import DATE_ORDERS, DECIMAL_MARKS, TABLE_FILES
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_SAMPLE_FILE = "benton.csv"
_SAMPLE_COUNTY = {"population": 93_053, "drift": 0.08}
_SAMPLE_CREDIT = "Weekly cases from the COVID-19 Data Repository of Johns Hopkins University (CC BY 4.0). "
_MOST_COLUMNS = 200
_LEAD_IN = datetime.timedelta(days=14)  # for the model to get going before the first report
# By their labels, the options of Reports that say what a row is. The usual kind needs none.
_KINDS_OF_ROW = {
    "a count for its own day or week": "",
    "a running total": "cumulative",
    "one case (a line list)": "line_list",
}
_IN_PARTS = "\0parts"  # no header can be this
_DATED = {"find out": "", "start": "start", "end": "end"}
_WEEKS = {"as the rows are": "", "MMWR: Sunday to Saturday": "mmwr", "ISO: Monday to Sunday": "iso"}


def _countable(scenario: Scenario) -> dict[str, str]:
    """The expressions that reports might count, by their labels. The likeliest comes first."""
    guide = guide_of(scenario)
    spec = spec_of(scenario)
    roles = roles_of(spec)
    shorthands = [name for name in ("reported", "newI") if name in spec.system.shorthands]
    entering = [f"new({name})" for name in overview(spec) if name not in roles.susceptible]
    levels = [*overview(spec), *roles.dead, *roles.counter]
    options = {}
    for expression in [*shorthands, *entering, *levels]:
        meaning = guide.name_of(expression)
        label = expression if meaning == expression else f"{meaning}: {expression}"
        options[label] = expression
    return options


class _Menus:
    """A change in any of them reads the file again."""

    def __init__(self, screen: Screen, file: DataImport) -> None:
        self.state = screen.state
        self.form = screen.form
        self.file = file

    def _set_option(self, name: str, value: object) -> None:
        self.file.options[name] = value
        self.file.lay_over(self.state)

    def _set_kind_of_row(self, kind: str) -> None:
        self.file.options["cumulative"] = kind == "cumulative"
        self.file.options["line_list"] = kind == "line_list"
        self.file.lay_over(self.state)

    def _set_date(self, header: str) -> None:
        is_in_parts = header == _IN_PARTS
        self.file.date_parts = {} if is_in_parts else None
        self._set_option("date", "" if is_in_parts else header)

    def _set_date_part(self, part: str, header: str) -> None:
        self.file.date_parts = {**(self.file.date_parts or {}), part: header}
        self.file.lay_over(self.state)

    def _set_period(self, text: str) -> None:
        self._set_option("period", yml.number_in(text, "Length of a row") if text.strip() else None)

    def _date_menus(self, columns: Mapping[str, str]) -> list[Markup]:
        parts = self.file.date_parts
        choices = {"find them": "", **columns, "in several columns": _IN_PARTS}
        chosen = self.file.options.get("date", "") if parts is None else _IN_PARTS
        menus = [self.form.menu("Dates", choices, chosen, self._set_date, "data date")]
        if parts is not None:
            for part in DATE_PARTS:
                action = partial(self._set_date_part, part)
                menus.append(
                    self.form.menu(
                        part.title(), {"none": "", **columns}, parts.get(part, ""), action, f"data {part}"
                    )
                )
        return menus

    def _set_place_column(self, column: str) -> None:
        self.file.place_column = column
        self._set_place("")

    def _set_place(self, place: str) -> None:
        self.file.place = place
        self.file.lay_over(self.state)

    def _set_expression(self, expression: str) -> None:
        self.file.expression = expression
        self.file.lay_over(self.state)

    def _option_menu(self, label: str, name: str, options: Mapping[str, str]) -> Markup:
        value = self.file.options.get(name, "")
        return self.form.menu(label, options, value, partial(self._set_option, name), f"data {name}")

    def _option_box(
        self, label: str, name: str, usual: float, scale: float, least: float, most: float
    ) -> Markup:
        """The box shows the option times `scale`. The limits are on what it shows."""

        def read(text: str) -> None:
            typed = yml.number_in(text.strip(" %"), label)
            self._set_option(name, as_number(typed, label, least, most) / scale)

        shown = self.file.options.get(name, usual) * scale
        return self.form.box(label, f"{shown:g}", read, f"data {name}")

    def _kind_of_row(self) -> str:
        for kind in _KINDS_OF_ROW.values():
            if self.file.options.get(kind):
                return kind
        return ""

    def how_to_read(self) -> Markup:
        file = self.file
        form = self.form
        columns = {column: column for column in list(file.columns)[:_MOST_COLUMNS]}
        menus = [
            *self._date_menus(columns),
            self._option_menu("Counts", "column", {"find them": "", **columns}),
            form.menu("Each row is", _KINDS_OF_ROW, self._kind_of_row(), self._set_kind_of_row),
            form.menu(
                "Only rows where", {"all rows": "", **columns}, file.place_column, self._set_place_column
            ),
        ]
        if file.place_column:
            places = {"choose…": ""} | {place: place for place in file.places}
            menus.append(form.menu("is", places, file.place, self._set_place))
        period = file.options.get("period")
        return row(
            *menus,
            self._option_menu("A date is its row's", "dated", _DATED),
            form.box(
                "Length of a row", "" if period is None else f"{period:g}", self._set_period, "data period"
            ),
            self._option_menu("Weeks", "weeks", _WEEKS),
            self._option_menu("Order of dates", "dates", DATE_ORDERS),
            self._option_menu("Decimal mark", "decimal", DECIMAL_MARKS),
        )

    def what_they_count(self) -> Markup:
        scenario = self.state.scenario
        unit = spec_of(scenario).calendar.unit
        return row(
            self.form.menu("They count", _countable(scenario), self.file.expression, self._set_expression),
            self._option_box(
                "Share of that in the file (%)", "share", usual=1, scale=100, least=1e-6, most=100
            ),
            self._option_box(
                f"Further delay ({unit}s)", "delay", usual=0, scale=1, least=0.0, most=limits.DAYS
            ),
        )


def _move_start_button(screen: Screen, file: DataImport, date: datetime.date) -> Markup:
    def move_start() -> None:
        screen.state.set("start_date", date)
        screen.state.ghost = None
        file.lay_over(screen.state)

    return screen.form.button(f"Start the model on {date.day} {date:%b %Y}", move_start, "move start")


def _about_the_file(screen: Screen, file: DataImport) -> list[Markup]:
    menus = _Menus(screen, file)
    parts = [menus.how_to_read(), menus.what_they_count(), note_html(in_menu_words(file.problem), "error")]
    if file.first_date:
        parts.append(row(_move_start_button(screen, file, file.first_date - _LEAD_IN)))
    notes = " ".join(in_menu_words(note) for note in file.notes)
    if file.name == _SAMPLE_FILE:
        notes = _SAMPLE_CREDIT + notes
    return [*parts, note_html(notes)]


def file_section(screen: Screen) -> Markup:
    state = screen.state
    form = screen.form

    def open_file(contents: bytes, name: str) -> None:
        likeliest = next(iter(_countable(state.scenario).values()))
        opened = DataImport(name, contents, expression=likeliest)
        form.fields["data file"] = opened
        opened.lay_over(state)

    def open_sample() -> None:
        state.open(County(**_SAMPLE_COUNTY))
        state.ghost = None
        open_file(csv_bytes(benton()), _SAMPLE_FILE)

    def remove() -> None:
        form.fields.pop("data file", None)
        state.set_data(None)

    file = cast(DataImport | None, form.fields.get("data file"))
    buttons = [
        form.upload("A file as it was published (CSV or xlsx)", TABLE_FILES, open_file),
        form.button("Try Benton County, Oregon", open_sample),
    ]
    if file or state.data is not None:
        buttons.append(form.button("Remove the data", remove))
    parts = [tag("h2", "1. Bring the reports"), row(*buttons)]
    if file:
        parts += _about_the_file(screen, file)
    return tag("div", *parts, data_key="file")

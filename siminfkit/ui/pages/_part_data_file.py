"""The top of the Data page: a file, and menus that say how to read it."""

import datetime
from collections.abc import Mapping
from functools import partial
from typing import cast

from markupsafe import Markup

from siminfkit.checks import as_number, limits
from siminfkit.county import County, benton
from siminfkit.files import csv_bytes, yml
from siminfkit.meaning import roles_of
from siminfkit.plots import note_html
from siminfkit.scenario import Scenario, guide_of, overview, spec_of
from siminfkit.ui._data_import import DataImport, in_menu_words
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_list_editor import DATE_ORDERS, DECIMAL_MARKS, TABLE_FILES
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_BENTON = {"population": 93_053, "drift": 0.08}
_KINDS = {
    "a count for its own day or week": "",
    "a running total": "cumulative",
    "one case (a line list)": "line_list",
}
_WEEKS = {"as the rows are": "", "MMWR: Sunday to Saturday": "mmwr", "ISO: Monday to Sunday": "iso"}


def _countable(scenario: Scenario) -> dict[str, str]:
    guide = guide_of(scenario)
    spec = spec_of(scenario)
    own = [name for name in ("reported", "newI") if name in spec.system.shorthands]
    entering = [f"new({name})" for name in overview(spec) if name not in roles_of(spec).susceptible]
    levels = [*overview(spec), *roles_of(spec).dead, *roles_of(spec).counter]
    names = dict.fromkeys([*own, *entering, *levels])
    return {name if guide.name_of(name) == name else f"{guide.name_of(name)}: {name}": name for name in names}


def _menus(screen: Screen, data_import: DataImport) -> Markup:
    state = screen.state
    form = screen.form

    def put(options: dict[str, object] | None = None, **choices: str) -> None:
        data_import.options |= options or {}
        vars(data_import).update(choices)
        data_import.lay_over(state)

    def menu(label: str, name: str, options: Mapping[str, str]) -> Markup:
        return form.menu(
            label,
            options,
            data_import.options.get(name, ""),
            lambda value: put({name: value}),
            f"data {name}",
        )

    def number(label: str, name: str, usual: float, scale: float, most: float) -> Markup:
        def read(text: str) -> None:
            put({name: as_number(yml.number_in(text.strip(" %"), label), label, 1e-6 * usual, most) / scale})

        return form.box(label, f"{data_import.options.get(name, usual) * scale:g}", read, f"data {name}")

    headers = {header: header for header in list(data_import.columns)[:200]}
    kind = next((each for each in _KINDS.values() if data_import.options.get(each)), "")
    places = {"choose…": ""} | {place: place for place in data_import.places}
    return row(
        menu("Dates", "date", {"find them": "", **headers}),
        menu("Counts", "column", {"find them": "", **headers}),
        form.menu(
            "Each row is",
            _KINDS,
            kind,
            lambda x: put({name: name == x for name in ("cumulative", "line_list")}),
        ),
        form.menu(
            "Only rows where",
            {"all rows": "", **headers},
            data_import.place_column,
            lambda x: put(place_column=x, place=""),
        ),
        form.menu("is", places, data_import.place, lambda x: put(place=x))
        if data_import.place_column
        else None,
        menu("Weeks", "weeks", _WEEKS),
        menu("Order of dates", "dates", DATE_ORDERS),
        menu("Decimal mark", "decimal", DECIMAL_MARKS),
    ) + row(
        form.menu(
            "They count", _countable(state.scenario), data_import.expression, lambda x: put(expression=x)
        ),
        number("Share of that in the file (%)", "share", 1, 100, 100),
        number(f"Further delay ({spec_of(state.scenario).calendar.unit}s)", "delay", 0, 1, limits.DAYS),
    )


def file_section(screen: Screen) -> Markup:
    state = screen.state
    form = screen.form

    def open_file(contents: bytes, name: str) -> None:
        form.fields["data_import"] = data_import = DataImport(
            name, contents, expression=next(iter(_countable(state.scenario).values()))
        )
        data_import.lay_over(state)

    def open_sample() -> None:
        state.open(County(**_BENTON))
        state.ghost = None
        open_file(csv_bytes(benton()), "benton.csv")

    def remove() -> None:
        form.fields.pop("data_import", None)
        state.set_data(None)

    def move_start(data_import: DataImport, date: datetime.date) -> None:
        state.set("start_date", date)
        state.ghost = None
        data_import.lay_over(state)

    data_import = cast(DataImport | None, form.fields.get("data_import"))
    parts = [
        tag("h2", "1. Bring the reports"),
        row(
            form.upload("A file as it was published (CSV or xlsx)", TABLE_FILES, open_file),
            form.button("Try Benton County, Oregon", open_sample),
            form.button("Remove the data", remove) if data_import or state.data is not None else None,
        ),
    ]
    if data_import:
        credit = "Weekly cases from the COVID-19 Data Repository of Johns Hopkins University (CC BY 4.0). "
        parts += [_menus(screen, data_import), note_html(in_menu_words(data_import.problem), "error")]
        if data_import.first_date:
            date = data_import.first_date - datetime.timedelta(14)
            parts.append(
                row(
                    form.button(
                        f"Start the model on {date.day} {date:%b %Y}",
                        partial(move_start, data_import, date),
                        "move start",
                    )
                )
            )
        parts.append(
            note_html(
                credit * (data_import.name == "benton.csv") + in_menu_words(" ".join(data_import.notes))
            )
        )
    return tag("div", *parts, data_key="file")

"""`siminfkit fit`: fits a scenario to published counts, or follows them with a filter, projects, and writes it up."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from siminfkit.checks import ModelError, warn
from siminfkit.cli._flag_names import in_shell_words
from siminfkit.cli._shared_arguments import Commands, add_command, add_scenario_arguments, scenario_asked_for
from siminfkit.files import DATE_PARTS, csv_bytes, write_bytes
from siminfkit.inference import (
    ALGORITHMS,
    Filtered,
    Fit,
    Projection,
    Reports,
    fit,
    particle_filter,
    summary_of,
)
from siminfkit.model import DEFAULT_METHOD, METHODS, ODE, is_deterministic
from siminfkit.scenario import Scenario, guide_of

# Each of these flags is passed to Reports under its own name, if it is given.
_OPTIONS_OF_REPORTS = (
    "column", "dated", "weeks", "cumulative", "line_list", "period", "share",
    "delay", "noise", "size", "dates", "decimal", "sheet", "encoding",
)  # fmt: skip
_KINDS_OF_FILE = (".html", ".csv", ".png", ".svg")


def add_fit_command(commands: Commands) -> None:
    command = add_command(commands, "fit", _fit, "fit FILE to published counts, or follow them, and project")
    add_scenario_arguments(command, is_optional=False)
    add = command.add_argument
    add("data", metavar="DATA", help="a CSV or xlsx file, as it was published")
    add("--counts", required=True, help="what it counts, such as 'new(I)', or a county's 'reported'")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="which rows to keep")
    add("--column", help="the header of the counts")
    add(
        "--date",
        action="append",
        default=[],
        help="the header of the dates; or PART=HEADER for each of year, month, week, day, start or end",
    )
    add("--dated", help="start or end: which end of its period a row's date is")
    add("--weeks", help="mmwr or iso")
    add("--cumulative", action="store_true", help="the counts are running totals")
    add("--line-list", action="store_true", help="each row is one case")
    add("--period", type=_number_if_one, help="how long a row covers")
    add("--share", type=_number_if_one, help="how much is reported")
    add("--delay", type=_number_if_one, help="how long that takes")
    add("--noise", help="by default, negative_binomial")
    add("--size", type=_number_if_one, help="of the noise")
    add("--dates", help="dmy or mdy")
    add("--decimal", help="the decimal mark")
    add("--sheet", help="of a workbook")
    add("--encoding", help="of the text")
    add("--vary", action="append", default=[], metavar="NAME=LOW:HIGH", help="a parameter to fit")
    add("--method", choices=METHODS, help="by default, ode to fit and exact to filter")
    add("--algorithm", choices=ALGORITHMS, help="fit trials in this way")
    add("--particles", type=int, default=1000)
    add("--until", type=_number_if_one, help="hold back later reports, to set predictions against them")
    add(
        "--option",
        action="append",
        default=[],
        metavar="NAME:SETTING=VALUE",
        help="project a change from the last report on, as in 'masks:beta=0.7*beta'",
    )
    add("--ahead", type=float, help="project for so long")
    add("--trials", type=int, help="of the projection")
    add("--seed", type=int)
    add(
        "--out",
        type=Path,
        action="append",
        default=[],
        help="a report (.html; by default, fit.html), or a projection's table (.csv) or picture (.png, .svg)",
    )
    add("--quantiles", type=Path, help="a .csv file for the reports that the projection expects")


def _number_if_one(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _name_and_value(text: str, flag: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ModelError(f"{flag} takes NAME=VALUE, not '{text}'.")
    return name.strip(), value.strip()


def _rows_to_keep(texts: list[str]) -> dict[str, str | list[str]]:
    """A column that --where names more than once gets a list, whose rows are added up."""
    wanted: dict[str, list[str]] = {}
    for text in texts:
        column, value = _name_and_value(text, "--where")
        wanted.setdefault(column, []).append(value)
    return {column: values[0] if len(values) == 1 else values for column, values in wanted.items()}


def _date_or_parts(texts: list[str]) -> str | dict[str, str] | None:
    if not texts:
        return None
    if len(texts) == 1 and texts[0].partition("=")[0] not in DATE_PARTS:
        return texts[0]
    return dict(_name_and_value(text, "--date") for text in texts)


def _read_reports(options: argparse.Namespace) -> Reports:
    given = {
        name: getattr(options, name) for name in _OPTIONS_OF_REPORTS if getattr(options, name) is not None
    }
    return Reports(
        options.data,
        options.counts,
        date=_date_or_parts(options.date),
        where=_rows_to_keep(options.where),
        **given,
    )


def _ranges(texts: list[str]) -> dict[str, tuple[float | str, ...]]:
    ranges = {}
    for text in texts:
        name, ends = _name_and_value(text, "--vary")
        ranges[name] = tuple(_number_if_one(end) for end in ends.split(":"))
    return ranges


def _method(options: argparse.Namespace) -> str:
    if options.method:
        return str(options.method)
    if options.vary and not options.algorithm:
        return ODE.name
    return DEFAULT_METHOD


def _changes_by_option(texts: list[str]) -> dict[str, dict[str, object]]:
    """An option that is named more than once makes all of its changes."""
    changes: dict[str, dict[str, object]] = {}
    for text in texts:
        option, colon, change = text.partition(":")
        if not colon or "=" in option or "=" not in change:
            raise ModelError(f"--option takes NAME:SETTING=VALUE, as in 'masks:beta=0.7*beta', not '{text}'.")
        name, value = _name_and_value(change, "--option")
        changes.setdefault(option.strip(), {})[name] = _number_if_one(value)
    return changes


def _check_files(options: argparse.Namespace, is_projecting: bool) -> None:
    """Before the long wait."""
    asked: list[tuple[str, Path, tuple[str, ...]]] = [("--out", path, _KINDS_OF_FILE) for path in options.out]
    if options.quantiles:
        asked.append(("--quantiles", options.quantiles, (".csv",)))
    for flag, path, kinds in asked:
        if path.suffix.lower() not in kinds or not path.parent.is_dir():
            raise ModelError(f"{flag} {path} must end in {' or '.join(kinds)}, in a folder that is there.")
        if path.suffix.lower() != ".html" and not is_projecting:
            raise ModelError(f"{flag} {path} is for a projection.", mend="Give --ahead or --option too.")


def _projected(
    fitted: Fit | None,
    filtered: Filtered | None,
    changes: dict[str, dict[str, object]],
    options: argparse.Namespace,
) -> Projection | None:
    """From the fit if there is one, since the filter takes the estimates as known."""
    if fitted is None:
        return filtered.project(changes, ahead=options.ahead) if filtered else None
    if options.trials is None:
        return fitted.project(changes, ahead=options.ahead)
    return fitted.project(changes, ahead=options.ahead, trials=options.trials)


def _write_files(
    options: argparse.Namespace,
    scenario: Scenario,
    reports: Reports,
    fitted: Fit | None,
    filtered: Filtered | None,
    projection: Projection | None,
) -> None:
    from siminfkit.plots import fit_report_html, projection_slide  # Bokeh is slow to import

    def write(path: Path, contents: bytes) -> None:
        write_bytes(path, contents)
        print(f"Wrote {path}", file=sys.stderr)

    for path in options.out or [Path("fit.html")]:
        kind = path.suffix.lower().removeprefix(".")
        if kind == "html":
            write(path, fit_report_html(scenario, reports, fitted, filtered, projection).encode())
        elif projection:
            write(path, csv_bytes(projection.table) if kind == "csv" else projection_slide(projection, kind))
    if projection and options.quantiles:
        write(options.quantiles, csv_bytes(projection.reports()))


def _fit(options: argparse.Namespace) -> None:
    def in_flags(text: str) -> str:
        return in_shell_words(text, vars(options))

    changes = _changes_by_option(options.option)
    is_projecting = bool(changes) or options.ahead is not None
    _check_files(options, is_projecting)
    scenario = scenario_asked_for(options)
    reports = _read_reports(options)
    method = _method(options)
    ranges = _ranges(options.vary)
    if options.algorithm == "abc" and is_deterministic(method):  # `fit` cannot tell this from its default
        warn(f"--algorithm abc fits trials, so it has no part under --method {method}.")
    print(summary_of(reports), *map(in_flags, reports.notes), sep="\n", end="\n\n")

    fitted = None
    if ranges:
        algorithm = options.algorithm or "abc"
        fitted = fit(
            scenario,
            reports,
            ranges,
            algorithm=algorithm,
            until=options.until,
            seed=options.seed,
            method=method,
        )
        print(in_flags(repr(fitted)), end="\n\n")
        scenario = fitted.scenario

    # The filter needs trials, and every parameter of the reports in the scenario.
    filtered = None
    if not is_deterministic(method) and ranges.keys() <= guide_of(scenario).values().keys():
        filtered = particle_filter(
            scenario,
            reports,
            particles=options.particles,
            until=options.until,
            trials=options.trials,
            seed=options.seed,
            method=method,
        )
        print(*map(in_flags, filtered.notes), sep="\n")
        with suppress(ModelError):  # too few reports to score
            print(filtered.score().round(2).to_string(index=False))

    if fitted is None and filtered is None:
        raise ModelError(
            "The ODE has nothing to do.", mend="Name a parameter to fit, as in --vary beta=0.1:2."
        )
    projection = None
    if is_projecting:
        projection = _projected(fitted, filtered, changes, options)
        print("", in_flags(repr(projection)), sep="\n")
    _write_files(options, scenario, reports, fitted, filtered, projection)

"""`siminfkit fit`: fits a scenario to published counts, or follows them with a filter, and writes a report."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from siminfkit.checks import ModelError, warn
from siminfkit.cli._flag_names import in_shell_words
from siminfkit.cli._shared_arguments import Commands, add_command, add_scenario_arguments, scenario_asked_for
from siminfkit.files import write_bytes
from siminfkit.inference import ALGORITHMS, Reports, fit, particle_filter, summary_of
from siminfkit.model import DEFAULT_METHOD, METHODS, ODE, is_deterministic
from siminfkit.scenario import guide_of

# Each of these flags is passed to Reports under its own name, if it is given.
_OPTIONS_OF_REPORTS = (
    "column", "date", "weeks", "cumulative", "line_list", "period", "share",
    "delay", "noise", "size", "dates", "decimal", "sheet", "encoding",
)  # fmt: skip


def add_fit_command(commands: Commands) -> None:
    command = add_command(
        commands, "fit", _fit, "fit FILE to published counts, or follow them, and write a report"
    )
    add_scenario_arguments(command, is_optional=False)
    add = command.add_argument
    add("data", metavar="DATA", help="a CSV or xlsx file, as it was published")
    add("--counts", required=True, help="what it counts, such as 'new(I)', or a county's 'reported'")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="which rows to keep")
    add("--column", help="the header of the counts")
    add("--date", help="the header of the dates")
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
    add("--until", type=_number_if_one, help="hold back later reports, and score predictions of them")
    add("--seed", type=int)
    add("--out", type=Path, default=Path("fit.html"), help="the report; by default, fit.html")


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


def _read_reports(options: argparse.Namespace) -> Reports:
    given = {
        name: getattr(options, name) for name in _OPTIONS_OF_REPORTS if getattr(options, name) is not None
    }
    return Reports(options.data, options.counts, where=_rows_to_keep(options.where), **given)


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


def _fit(options: argparse.Namespace) -> None:
    def in_flags(text: str) -> str:
        return in_shell_words(text, vars(options))

    if options.out.suffix.lower() != ".html" or not options.out.parent.is_dir():
        raise ModelError(f"--out {options.out} must end in .html, in a folder that is there.")
    scenario = scenario_asked_for(options)
    reports = _read_reports(options)
    method = _method(options)
    ranges = _ranges(options.vary)
    if options.until and ranges:
        raise ModelError(
            "--until holds reports back from the filter, but --vary would fit to them.",
            mend="Give one or the other.",
        )
    if options.algorithm == "abc" and is_deterministic(method):  # `fit` cannot tell this from its default
        warn(f"--algorithm abc fits trials, so it has no part under --method {method}.")
    print(summary_of(reports), *map(in_flags, reports.notes), sep="\n", end="\n\n")

    fitted = None
    if ranges:
        algorithm = options.algorithm or "abc"
        fitted = fit(scenario, reports, ranges, algorithm=algorithm, seed=options.seed, method=method)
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
    from siminfkit.plots import fit_report_html

    write_bytes(options.out, fit_report_html(scenario, reports, fitted, filtered).encode())
    print(f"Wrote {options.out}", file=sys.stderr)

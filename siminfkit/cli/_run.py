"""`siminfkit run`: prints the headline figures, and writes the files asked for."""

import argparse
import sys
from pathlib import Path

from siminfkit.analysis import run
from siminfkit.checks import ModelError, warn
from siminfkit.cli._flag_names import in_shell_words
from siminfkit.cli._shared_arguments import (
    Commands,
    add_command,
    add_run_arguments,
    add_scenario_arguments,
    scenario_asked_for,
)
from siminfkit.files import save, write_bytes
from siminfkit.model import DEFAULT_METHOD
from siminfkit.results import Result, card_of, ensemble_of, headline_outcomes, sparse_reports_doubt

_SUFFIXES = (".csv", ".npz", ".html", ".png", ".svg")


def add_run_command(commands: Commands) -> None:
    command = add_command(
        commands, "run", _run, "run the default county or FILE, and print the headline figures"
    )
    add_scenario_arguments(command, is_optional=True)
    add_run_arguments(command)
    command.add_argument(
        "--out",
        type=Path,
        action="append",
        default=[],
        help="a .csv, .npz, .html, .png or .svg file to write",
    )


def _run(options: argparse.Namespace) -> None:
    for path in options.out:
        _check_output(path)  # before the wait, not after it
    scenario = scenario_asked_for(options)
    result = run(scenario, trials=options.trials, seed=options.seed, method=options.method or DEFAULT_METHOD)
    print(ensemble_of(result).describe(), end="\n\n")
    _print_headlines(result)
    for note in result.notes:
        print(in_shell_words(note, vars(options)))
    for path in options.out:
        _write_output(result, path)
        print(f"Wrote {path}", file=sys.stderr)


def _check_output(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise ModelError(
            f"--out {path} must end in .csv (the totals), .npz (the whole result), .html (a report), or "
            ".png or .svg (a picture)."
        )
    if not path.parent.is_dir():
        raise ModelError(f"Cannot write {path}: there is no folder {path.parent}.")


def _print_row(name: str, value: str, interval: str) -> None:
    print(f"{name:<24}{value:>12}   {interval}".rstrip())


def _print_headlines(result: Result) -> None:
    outcomes = headline_outcomes(result.scenario)
    cards = {outcome.name: card_of(result, outcome) for outcome in outcomes}
    if result.trials > 1:
        _print_row("", "median", "95% of trials")
    for name, card in cards.items():
        _print_row(name, card.value, card.range)
    warning = sparse_reports_doubt(outcomes, result)
    if warning:
        warn(warning)
    longer_names = [card.name for name, card in cards.items() if card.name != name]
    if longer_names:
        print(f"\nWhat these count: {'; '.join(longer_names)}.")


def _write_output(result: Result, path: Path) -> None:
    # The plotting libraries are slow to import, so they wait until they are needed.
    suffix = path.suffix.lower()
    if suffix == ".html":
        from siminfkit.plots import report_html

        write_bytes(path, report_html(result).encode())
    elif suffix in (".png", ".svg"):
        from siminfkit.plots import slide_of

        write_bytes(path, slide_of(result, suffix.removeprefix(".")))
    elif suffix == ".csv":
        save(result.totals(), path)
    else:
        save(result, path)

"""`siminfkit publish`: writes a page in which a scenario runs live."""

import argparse
import sys
from pathlib import Path

from siminfkit.cli._shared_arguments import (
    Commands,
    add_command,
    add_run_arguments,
    add_scenario_arguments,
    scenario_asked_for,
)
from siminfkit.language import split_at_commas
from siminfkit.publishing import publish


def add_publish_command(commands: Commands) -> None:
    command = add_command(
        commands, "publish", _publish, "write one HTML file in which the default county or FILE runs live"
    )
    add_scenario_arguments(command, is_optional=True)
    command.add_argument("--out", type=Path, default=Path("page.html"), help="by default, page.html")
    command.add_argument("--control", action="append", metavar="NAME", help="a setting to give a slider")
    command.add_argument("--plot", action="append", metavar="LINES", help="a plot, such as I or 'S, I, R'")
    add_run_arguments(command)


def _publish(options: argparse.Namespace) -> None:
    scenario = scenario_asked_for(options)
    controls = None
    if options.control:
        controls = [name.strip() for name in ",".join(options.control).split(",")]
    plots = None
    if options.plot:
        plots = [split_at_commas(lines) for lines in options.plot]
    publish(
        scenario,
        options.out,
        controls=controls,
        plots=plots,
        trials=options.trials,
        method=options.method,
        seed=1 if options.seed is None else options.seed,
    )
    print(f"Wrote {options.out}", file=sys.stderr)

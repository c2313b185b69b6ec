"""`siminfkit explore`: serves the explorer."""

import argparse

from siminfkit.checks import ModelError
from siminfkit.cli._shared_arguments import Commands, add_command, add_scenario_arguments, scenario_asked_for

_HIGHEST_PORT = 65535


def add_explore_command(commands: Commands) -> None:
    command = add_command(
        commands, "explore", _explore, "open the explorer in a browser, with the default county or FILE"
    )
    add_scenario_arguments(command, is_optional=True)
    command.add_argument("--port", type=int, default=5006)
    command.add_argument("--address", default="127.0.0.1", help="0.0.0.0 lets the whole network in")
    command.add_argument(
        "--allow-origin", action="append", default=[], metavar="HOST", help="a proxy's host name, or *"
    )
    command.add_argument("--no-browser", action="store_true", help="only print the address")


def _explore(options: argparse.Namespace) -> None:
    if not 1 <= options.port <= _HIGHEST_PORT:
        raise ModelError(f"--port must be from 1 to {_HIGHEST_PORT}, not {options.port}.")
    scenario = scenario_asked_for(options)
    from siminfkit.ui import serve

    serve(scenario, options.port, options.address, options.allow_origin, not options.no_browser)

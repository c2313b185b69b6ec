"""What several commands take: FILE, which names a scenario, and how to run it."""

import argparse
import os
from collections.abc import Callable
from typing import TypeAlias

from siminfkit.checks import ModelError
from siminfkit.cli._flag_names import naming_flags
from siminfkit.county import County
from siminfkit.examples import gallery, is_in_gallery
from siminfkit.files import load, with_settings
from siminfkit.model import METHODS
from siminfkit.results import Result
from siminfkit.scenario import Scenario

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

# Flags such as --decimal are for the data of `fit`, and do not reach the tables that a scenario names.
_OPTIONS_OF_LOAD = ("folder", "scaling", "scenario")


def add_command(
    commands: Commands, name: str, action: Callable[[argparse.Namespace], None], help: str
) -> argparse.ArgumentParser:
    command = commands.add_parser(name, help=help, description=help)
    command.set_defaults(action=action)
    return command


def add_scenario_arguments(command: argparse.ArgumentParser, *, is_optional: bool) -> None:
    command.add_argument(
        "file",
        metavar="FILE",
        nargs="?" if is_optional else None,
        help="a scenario file, a flepiMoP config, county, or a name in the gallery, such as measles",
    )
    command.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting")
    command.add_argument("--folder", help="where the paths in FILE start from; by default, beside it")
    command.add_argument(
        "--part", action="append", default=[], metavar="FILE", help="a further part of a flepiMoP config"
    )
    command.add_argument("--scenario", help="which of a flepiMoP config's modifier scenarios to use")
    command.add_argument("--scaling", help="for a flepiMoP config: population or none")


def add_run_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("--trials", type=int)
    command.add_argument("--seed", type=int)
    command.add_argument("--method", choices=METHODS, help="by default, exact")


def _is_ready_made(file: str | None) -> bool:
    """A file of the user's own comes before a scenario of the same name in the kit."""
    if file is None:
        return True
    return (file == "county" or is_in_gallery(file)) and not os.path.isfile(file)


def _open_file(options: argparse.Namespace) -> Scenario | Result:
    if not _is_ready_made(options.file):
        parts = [options.file, *options.part]
        return load(parts, folder=options.folder, scaling=options.scaling, scenario=options.scenario)
    if options.scaling or options.scenario or options.part:
        raise ModelError(
            "--scaling and --scenario are for a flepiMoP config, as is --part.", mend="Name its file."
        )
    if options.file in (None, "county"):
        return County()
    return gallery(options.file)


def _run_again_as_it_was(result: Result, options: argparse.Namespace) -> None:
    """A saved result's own trials, seed and method fill in for the flags that were not given."""
    saved = {"trials": result.trials, "seed": result.seed, "method": result.method}
    for name, value in saved.items():
        if hasattr(options, name) and getattr(options, name) is None:
            setattr(options, name, value)


def scenario_asked_for(options: argparse.Namespace) -> Scenario:
    """The scenario that FILE names, with the changes of --set."""
    with naming_flags(_OPTIONS_OF_LOAD):
        scenario = _open_file(options)
        if isinstance(scenario, Result):
            _run_again_as_it_was(scenario, options)
            scenario = scenario.scenario
        if options.set:
            return with_settings(scenario, options.set)
        return scenario

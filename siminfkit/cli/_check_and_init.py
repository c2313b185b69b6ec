"""`siminfkit check` and `siminfkit init`, for those who write a scenario file."""

import argparse
import os
from pathlib import Path

from siminfkit.checks import ModelError
from siminfkit.cli._shared_arguments import Commands, add_command, add_scenario_arguments, scenario_asked_for
from siminfkit.county import County
from siminfkit.files import county_text, write_bytes
from siminfkit.scenario import model_summary, roles_in_words, spec_of


def add_check_command(commands: Commands) -> None:
    command = add_command(commands, "check", _check, "check FILE without running it")
    add_scenario_arguments(command, is_optional=False)


def _check(options: argparse.Namespace) -> None:
    spec = spec_of(scenario_asked_for(options))
    scaling = f"; scaling: {spec.notation.get('scaling')}" if spec.notation else ""
    print(f"{options.file} is fine: {model_summary(spec)}, {len(spec.events):,} scheduled events{scaling}.")
    print(roles_in_words(spec))


def add_init_command(commands: Commands) -> None:
    command = add_command(commands, "init", _init, "write a scenario file to start from")
    command.add_argument("path", nargs="?", type=Path, default=Path("scenario.yaml"))


def _init(options: argparse.Namespace) -> None:
    if os.path.exists(options.path):
        raise ModelError(
            f"{options.path} is already there.", mend="Give another name, as in `siminfkit init other.yaml`."
        )
    advice = "# Remove the '# ' before a setting, change it, and try: siminfkit run FILE\n"
    text = advice + county_text(County(), commented_out=True)
    write_bytes(options.path, text.encode())
    print(f"Wrote {options.path}. Edit it, then: siminfkit run {options.path}")

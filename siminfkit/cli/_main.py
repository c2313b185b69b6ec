"""Reads the command line, and hands it to one of the commands."""

import argparse
import sys
import warnings
from collections.abc import Sequence

from siminfkit._version import __version__
from siminfkit.checks import ModelError, ModelWarning
from siminfkit.cli._check_and_init import add_check_command, add_init_command
from siminfkit.cli._explore import add_explore_command
from siminfkit.cli._fit import add_fit_command
from siminfkit.cli._flag_names import naming_flags
from siminfkit.cli._lessons_and_marks import add_lessons_command, add_marks_command
from siminfkit.cli._publish import add_publish_command
from siminfkit.cli._run import add_run_command

_INTERRUPTED = 130  # the exit code that shells give for Ctrl-C


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("siminfkit", description="Teach and explore stochastic epidemics.")
    parser.add_argument("--version", action="version", version=f"siminfkit {__version__}")
    commands = parser.add_subparsers(title="commands")
    add_explore_command(commands)
    add_run_command(commands)
    add_publish_command(commands)
    add_fit_command(commands)
    add_check_command(commands)
    add_init_command(commands)
    add_lessons_command(commands)
    add_marks_command(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if not hasattr(options, "action"):
        parser.print_help()
        return 0
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # some consoles cannot show every letter
    try:
        with naming_flags(vars(options)):
            warnings.simplefilter("default", ModelWarning)
            options.action(options)
    except ModelError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nStopped.", file=sys.stderr)
        return _INTERRUPTED
    return 0

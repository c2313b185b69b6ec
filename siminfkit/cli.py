"""The `siminfkit` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from siminfkit._version import __version__
from siminfkit.analysis import run
from siminfkit.checks import ModelError, ModelWarning, warn
from siminfkit.county import County
from siminfkit.engine import METHODS
from siminfkit.files import county_text, load, save, with_settings, write_bytes
from siminfkit.gallery import gallery, is_in_gallery
from siminfkit.model import Scenario, model_summary, roles_in_words, spec_of
from siminfkit.results import Result, card_of, ensemble_of, headline_outcomes, peak_doubt

_OUTPUTS = (".csv", ".npz", ".html")


def _scenario(options: argparse.Namespace) -> Scenario:
    loaded = (
        County()
        if options.file is None
        else gallery(options.file)
        if is_in_gallery(options.file) and not os.path.exists(options.file)
        else load(options.file, scaling=options.scaling, scenario=options.scenario)
    )
    if options.file is None and (options.scaling or options.scenario):
        raise ModelError("--scaling and --scenario are for a flepiMoP config. Name its file.")
    if isinstance(loaded, Result):  # run it again as it was, unless told otherwise
        for name in ("trials", "seed", "method"):
            setattr(
                options,
                name,
                getattr(loaded, name) if getattr(options, name, None) is None else getattr(options, name),
            )
    scenario: Scenario = loaded.scenario if isinstance(loaded, Result) else loaded
    return with_settings(scenario, options.set) if options.set else scenario


def _run(options: argparse.Namespace) -> None:
    for path in options.out:  # before the wait, not after it
        if path.suffix.lower() not in _OUTPUTS:
            raise ModelError(
                f"--out {path} must end in .csv (the totals), .npz (the whole result) or .html (a report)."
            )
        if not path.parent.is_dir():
            raise ModelError(f"Cannot write {path}: there is no folder {path.parent}.")
    scenario = _scenario(options)
    result = run(scenario, trials=options.trials, seed=options.seed, method=options.method or "exact")
    print(ensemble_of(result).describe(), end="\n\n")
    cards = {outcome.name: card_of(result, outcome) for outcome in headline_outcomes(scenario)}
    rows = [(name, card.value, card.range) for name, card in cards.items()]
    for name, value, interval in [("", "median", "95% of trials")] * (result.trials > 1) + rows:
        print(f"{name:<24}{value:>12}   {interval}".rstrip())
    if doubt := peak_doubt(headline_outcomes(scenario), result):
        warn(doubt)
    if counted := [card.name for name, card in cards.items() if card.name != name]:
        print(f"\nWhat these count: {'; '.join(counted)}. {spec_of(scenario).roles.doubt}".rstrip())
    for path in options.out:
        if path.suffix.lower() == ".html":
            from siminfkit.plots import report_html

            write_bytes(path, report_html(result).encode())
        else:
            save(result.totals() if path.suffix.lower() == ".csv" else result, path)
        print(f"Wrote {path}", file=sys.stderr)


def _check(options: argparse.Namespace) -> None:
    spec = spec_of(_scenario(options))
    scaling = f"; scaling: {spec.notation.get('scaling')}" if spec.notation else ""
    print(f"{options.file} is fine: {model_summary(spec)}, {len(spec.events):,} scheduled events{scaling}.")
    print(roles_in_words(spec))


def _init(options: argparse.Namespace) -> None:
    if os.path.exists(options.path):
        raise ModelError(
            f"{options.path} is already there. Give another name, as in `siminfkit init other.yaml`."
        )
    advice = "# Remove the '# ' before a setting, change it, and try: siminfkit run FILE\n"
    write_bytes(options.path, (advice + county_text(County(), commented_out=True)).encode())
    print(f"Wrote {options.path}. Edit it, then: siminfkit run {options.path}")


def _explore(options: argparse.Namespace) -> None:
    if not 0 < options.port < 65536:
        raise ModelError(f"--port must be from 1 to 65535, not {options.port}.")
    scenario = _scenario(options)
    from siminfkit.ui import serve

    serve(scenario, options.port, options.address, options.allow_origin, not options.no_browser)


def _lessons(options: argparse.Namespace) -> None:
    from siminfkit.lessons import copy_course, open_jupyterlab

    copied, kept = copy_course(options.folder, options.solutions)
    left = f", and left the {kept} already there as they are" if kept else ""
    print(f"Copied {copied} notebooks to {options.folder}{left}.", flush=True)
    if not options.copy_only:
        open_jupyterlab(options.folder)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("siminfkit", description="Teach and explore stochastic epidemics.")
    parser.add_argument("--version", action="version", version=f"siminfkit {__version__}")
    commands = parser.add_subparsers(title="commands")

    def command(
        action: Callable[[argparse.Namespace], None], help: str, file: dict[str, Any] | None = None
    ) -> argparse.ArgumentParser:
        made = commands.add_parser(action.__name__.lstrip("_"), help=help, description=help)
        made.set_defaults(action=action)
        if file is not None:
            made.add_argument(
                "file",
                metavar="FILE",
                help="a scenario file, a flepiMoP config, or a name in the gallery, such as measles",
                **file,
            )
            made.add_argument(
                "--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting"
            )
            made.add_argument("--scenario", help="which of a flepiMoP config's modifier scenarios to use")
            made.add_argument("--scaling", help="for a flepiMoP config: population or none")
        return made

    explore = command(
        _explore, "open the explorer in a browser, with the default county or FILE", {"nargs": "?"}
    )
    explore.add_argument("--port", type=int, default=5006)
    explore.add_argument("--address", default="127.0.0.1", help="0.0.0.0 lets the whole network in")
    explore.add_argument(
        "--allow-origin", action="append", default=[], metavar="HOST", help="a proxy's host name, or *"
    )
    explore.add_argument("--no-browser", action="store_true", help="only print the address")
    running = command(_run, "run the default county or FILE, and print the headline figures", {"nargs": "?"})
    running.add_argument("--trials", type=int)
    running.add_argument("--seed", type=int)
    running.add_argument("--method", choices=METHODS, help="by default, exact")
    running.add_argument(
        "--out", type=Path, action="append", default=[], help="a .csv, .npz or .html file to write"
    )
    command(_check, "check FILE without running it", {})
    command(_init, "write a scenario file to start from").add_argument(
        "path", nargs="?", type=Path, default=Path("scenario.yaml")
    )
    lessons = command(_lessons, "copy the course to a folder, and open it in JupyterLab")
    lessons.add_argument("folder", metavar="DIR", nargs="?", type=Path, default=Path("siminfkit-lessons"))
    lessons.add_argument("--solutions", action="store_true", help="copy the worked solutions too")
    lessons.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if not hasattr(options, "action"):
        parser.print_help()
        return 0
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # some consoles cannot show every letter
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", ModelWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
            options.action(options)
    except ModelError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nStopped.", file=sys.stderr)
        return 130
    return 0

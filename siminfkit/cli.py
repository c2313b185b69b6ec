"""The `siminfkit` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from siminfkit._version import __version__
from siminfkit.analysis import run
from siminfkit.checks import ModelError, ModelWarning, warn
from siminfkit.county import County
from siminfkit.examples import gallery, is_in_gallery
from siminfkit.files import county_text, load, save, with_settings, write_bytes
from siminfkit.inference import ALGORITHMS, Reports, fit, particle_filter, summary_of
from siminfkit.language import split_at_commas
from siminfkit.model import DEFAULT_METHOD, METHODS, ODE, is_deterministic
from siminfkit.publishing import publish
from siminfkit.results import Result, card_of, ensemble_of, headline_outcomes, peak_doubt
from siminfkit.scenario import Scenario, guide_of, model_summary, roles_in_words, spec_of

_OUTPUTS = (".csv", ".npz", ".html", ".png", ".svg")
_REPORT_OPTIONS = {
    **{"column": "the header of the counts", "date": "the header of the dates", "weeks": "mmwr or iso"},
    **{"cumulative": "the counts are running totals", "line_list": "each row is one case"},
    **{"period": "how long a row covers", "share": "how much is reported", "delay": "how long that takes"},
    **{"noise": "by default, negative_binomial", "size": "of the noise", "dates": "dmy or mdy"},
    **{"decimal": "the decimal mark", "sheet": "of a workbook", "encoding": "of the text"},
}


def _scenario(options: argparse.Namespace) -> Scenario:
    is_ready_made = options.file in (None, "county") or is_in_gallery(options.file)
    if options.file is None or (is_ready_made and not os.path.isfile(options.file)):
        if options.scaling or options.scenario or options.part:
            raise ModelError(
                "--scaling and --scenario are for a flepiMoP config, as is --part. Name its file."
            )
        loaded = County() if options.file in (None, "county") else gallery(options.file)
    else:
        loaded = load(
            [options.file, *options.part],
            folder=options.folder,
            scaling=options.scaling,
            scenario=options.scenario,
        )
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
                f"--out {path} must end in .csv (the totals), .npz (the whole result), .html (a report), or "
                ".png or .svg (a picture)."
            )
        if not path.parent.is_dir():
            raise ModelError(f"Cannot write {path}: there is no folder {path.parent}.")
    scenario = _scenario(options)
    result = run(scenario, trials=options.trials, seed=options.seed, method=options.method or DEFAULT_METHOD)
    print(ensemble_of(result).describe(), end="\n\n")
    cards = {outcome.name: card_of(result, outcome) for outcome in headline_outcomes(scenario)}
    rows = [(name, card.value, card.range) for name, card in cards.items()]
    for name, value, interval in [("", "median", "95% of trials")] * (result.trials > 1) + rows:
        print(f"{name:<24}{value:>12}   {interval}".rstrip())
    if doubt := peak_doubt(headline_outcomes(scenario), result):
        warn(doubt)
    if counted := [card.name for name, card in cards.items() if card.name != name]:
        print(f"\nWhat these count: {'; '.join(counted)}.")
    for note in result.notes:
        print(note)
    for path in options.out:
        if path.suffix.lower() == ".html":
            from siminfkit.plots import report_html

            write_bytes(path, report_html(result).encode())
        elif path.suffix.lower() in (".png", ".svg"):
            from siminfkit.plots import slide_of

            write_bytes(path, slide_of(result, path.suffix.lower()[1:]))
        else:
            save(result.totals() if path.suffix.lower() == ".csv" else result, path)
        print(f"Wrote {path}", file=sys.stderr)


def _pairs(texts: list[str], option: str) -> list[tuple[str, str]]:
    for text in (text for text in texts if "=" not in text):
        raise ModelError(f"{option} takes NAME=VALUE, not '{text}'.")
    return [(name.strip(), value.strip()) for name, _, value in (text.partition("=") for text in texts)]


def _number_if_one(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _fit(options: argparse.Namespace) -> None:
    if options.out.suffix.lower() != ".html" or not options.out.parent.is_dir():
        raise ModelError(f"--out {options.out} must end in .html, in a folder that is there.")
    scenario = _scenario(options)
    pairs = _pairs(options.where, "--where")
    where = {name: [value for other, value in pairs if other == name] for name, _ in pairs}
    given = {name: value for name in _REPORT_OPTIONS if (value := getattr(options, name)) is not None}
    data = Reports(
        options.data,
        options.counts,
        where={name: x[0] if len(x) == 1 else x for name, x in where.items()},
        **given,
    )
    how = {
        "seed": options.seed,
        "method": options.method or (ODE.name if options.vary and not options.algorithm else DEFAULT_METHOD),
    }
    ranges = {
        name: tuple(map(_number_if_one, text.split(":"))) for name, text in _pairs(options.vary, "--vary")
    }
    if options.until and ranges:
        raise ModelError(
            "--until holds reports back from the filter, but --vary would fit to them. Give one or the other."
        )
    print(summary_of(data), *data.notes, sep="\n", end="\n\n")
    found = filtered = None
    if ranges:
        found = fit(scenario, data, ranges, algorithm=options.algorithm or "abc", **how)
        print(found, end="\n\n")
        scenario = found.scenario
    # The filter needs trials, and every parameter of the reports in the scenario.
    if not is_deterministic(how["method"]) and ranges.keys() <= guide_of(scenario).values().keys():
        filtered = particle_filter(scenario, data, particles=options.particles, until=options.until, **how)
        print(*filtered.notes, sep="\n")
        with suppress(ModelError):  # too few reports to score
            print(filtered.score().round(2).to_string(index=False))
    if found is None and filtered is None:
        raise ModelError("The ODE has nothing to do. Name a parameter to fit, as in --vary beta=0.1:2.")
    from siminfkit.plots import fit_report_html

    write_bytes(options.out, fit_report_html(scenario, data, found, filtered).encode())
    print(f"Wrote {options.out}", file=sys.stderr)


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


def _publish(options: argparse.Namespace) -> None:
    scenario = _scenario(options)
    how = {
        "trials": options.trials,
        "method": options.method,
        "seed": 1 if options.seed is None else options.seed,
    }
    controls = options.control and [name.strip() for text in options.control for name in text.split(",")]
    publish(
        scenario,
        options.out,
        controls=controls,
        plots=options.plot and [*map(split_at_commas, options.plot)],
        **how,
    )
    print(f"Wrote {options.out}", file=sys.stderr)


def _lessons(options: argparse.Namespace) -> None:
    from siminfkit.lessons import copy_course, open_jupyterlab, write_site

    if options.site:
        for name in write_site(options.folder):
            print(f"Wrote {name}", file=sys.stderr, flush=True)
        print(f"Open {options.folder / 'index.html'} in a browser.")
        return
    copied, kept = copy_course(options.folder, options.solutions)
    left = f", and left the {kept} already there as they are" if kept else ""
    print(f"Copied {copied} notebooks to {options.folder}{left}.", flush=True)
    if not options.copy_only:
        open_jupyterlab(options.folder)


def _marks(options: argparse.Namespace) -> None:
    from siminfkit.lessons import marks_table

    table = marks_table(options.folder)
    save(table, out := options.out or options.folder / "marks.csv")
    print(table[["notebook", "right", "out of", "remarks"]].astype(object).fillna("").to_string(index=False))
    print(f"\nWrote {out}. These are the verdicts saved in the files, which a student could edit.")


def _add_fit_options(fitting: argparse.ArgumentParser) -> None:
    fitting.add_argument("data", metavar="DATA", help="a CSV or xlsx file, as it was published")
    fitting.add_argument(
        "--counts", required=True, help="what it counts, such as 'new(I)', or a county's 'reported'"
    )
    fitting.add_argument(
        "--where", action="append", default=[], metavar="COLUMN=VALUE", help="which rows to keep"
    )
    for name, help in _REPORT_OPTIONS.items():
        flag = f"--{name.replace('_', '-')}"
        if name in ("cumulative", "line_list"):
            fitting.add_argument(flag, action="store_true", help=help)
        else:
            fitting.add_argument(
                flag, type=_number_if_one if name in ("period", "share", "delay", "size") else str, help=help
            )
    fitting.add_argument(
        "--vary", action="append", default=[], metavar="NAME=LOW:HIGH", help="a parameter to fit"
    )
    fitting.add_argument("--method", choices=METHODS, help="by default, ode to fit and exact to filter")
    fitting.add_argument("--algorithm", choices=ALGORITHMS, help="fit trials in this way")
    fitting.add_argument("--particles", type=int, default=1000)
    fitting.add_argument(
        "--until", type=_number_if_one, help="hold back later reports, and score predictions of them"
    )
    fitting.add_argument("--seed", type=int)
    fitting.add_argument(
        "--out", type=Path, default=Path("fit.html"), help="the report; by default, fit.html"
    )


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
                help="a scenario file, a flepiMoP config, county, or a name in the gallery, such as measles",
                **file,
            )
            made.add_argument(
                "--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting"
            )
            made.add_argument("--folder", help="where the paths in FILE start from; by default, beside it")
            made.add_argument(
                "--part",
                action="append",
                default=[],
                metavar="FILE",
                help="a further part of a flepiMoP config",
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
    publishing = command(
        _publish, "write one HTML file in which the default county or FILE runs live", {"nargs": "?"}
    )
    publishing.add_argument("--out", type=Path, default=Path("page.html"), help="by default, page.html")
    publishing.add_argument("--control", action="append", metavar="NAME", help="a setting to give a slider")
    publishing.add_argument("--plot", action="append", metavar="LINES", help="a plot, such as I or 'S, I, R'")
    for each in (running, publishing):
        each.add_argument("--trials", type=int)
        each.add_argument("--seed", type=int)
        each.add_argument("--method", choices=METHODS, help="by default, exact")
    running.add_argument(
        "--out",
        type=Path,
        action="append",
        default=[],
        help="a .csv, .npz, .html, .png or .svg file to write",
    )
    _add_fit_options(command(_fit, "fit FILE to published counts, or follow them, and write a report", {}))
    command(_check, "check FILE without running it", {})
    command(_init, "write a scenario file to start from").add_argument(
        "path", nargs="?", type=Path, default=Path("scenario.yaml")
    )
    lessons = command(_lessons, "copy the course to a folder, and open it in JupyterLab")
    lessons.add_argument("folder", metavar="DIR", nargs="?", type=Path, default=Path("siminfkit-lessons"))
    lessons.add_argument("--solutions", action="store_true", help="copy the worked solutions too")
    lessons.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lessons.add_argument("--site", action="store_true", help="write web pages in place of notebooks")
    marks = command(_marks, "write a table of who got what right, from a folder of returned notebooks")
    marks.add_argument("folder", metavar="DIR", type=Path)
    marks.add_argument("--out", type=Path, help="by default, marks.csv in DIR")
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

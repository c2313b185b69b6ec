"""`siminfkit lessons` and `siminfkit marks`, for those who take or teach the course."""

import argparse
import sys
from pathlib import Path

from siminfkit.cli._shared_arguments import Commands, add_command
from siminfkit.files import save


def add_lessons_command(commands: Commands) -> None:
    command = add_command(
        commands, "lessons", _lessons, "copy the course to a folder, and open it in JupyterLab"
    )
    command.add_argument("folder", metavar="DIR", nargs="?", type=Path, default=Path("siminfkit-lessons"))
    command.add_argument("--solutions", action="store_true", help="copy the worked solutions too")
    command.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    command.add_argument("--site", action="store_true", help="write web pages in place of notebooks")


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


def add_marks_command(commands: Commands) -> None:
    command = add_command(
        commands, "marks", _marks, "write a table of who got what right, from a folder of returned notebooks"
    )
    command.add_argument("folder", metavar="DIR", type=Path)
    command.add_argument("--out", type=Path, help="by default, marks.csv in DIR")


def _marks(options: argparse.Namespace) -> None:
    from siminfkit.lessons import marks_table

    table = marks_table(options.folder)
    path = options.out or options.folder / "marks.csv"
    save(table, path)
    totals = table[["notebook", "right", "out of", "remarks"]]
    print(totals.astype(object).fillna("").to_string(index=False))
    print(f"\nWrote {path}. These are the verdicts saved in the files, which a student could edit.")

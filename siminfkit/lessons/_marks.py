"""Who got what right, from the outputs that are saved in returned notebooks. Nothing in them is run."""

import json
import re
from pathlib import Path

import pandas as pd

from siminfkit.checks import ModelError
from siminfkit.files import decode, read_bytes
from siminfkit.lessons._judges import NOT_ANSWERED, NOT_YET, RIGHT

# A call such as check("1a", ...), outside a comment. Its groups are the quote mark and the name.
_CALL = re.compile(r"""(?m)^[^#\n]*?\bcheck\(\s*(?:exercise\s*=\s*)?(["'])(.+?)\1""")
_VERDICTS = {RIGHT: "right", NOT_YET: "wrong", NOT_ANSWERED: "blank"}
_ANY_VERDICT = "|".join(re.escape(words) for words in _VERDICTS)
_VERDICT = re.compile(f"(?m)^[✓✗]? ?({_ANY_VERDICT})")
_UNNAMED = "(no name)"  # a verdict whose check does not spell out its exercise
_IS_CODE = {"code": True, "markdown": False, "raw": False}  # any other kind of cell is damage
# An answer that has not been filled in, such as `share = ...`.
_GAP = re.compile(r"(?m)^\w+ *= *\.\.\. *(#.*)?$")


def _without_a_verdict(outputs: list[dict[str, str]], has_run: bool) -> str:
    if any(output.get("output_type") == "error" for output in outputs):
        return "error"
    if has_run and outputs:
        return "unclear"
    return "not run"


def _marks_of_cell(source: str, outputs: list[dict[str, str]], has_run: bool) -> dict[str, str]:
    names = [name for _, name in _CALL.findall(source)]
    printed = ""
    for output in outputs:
        if output.get("name") == "stdout":
            printed += "".join(output["text"])
    verdicts = [_VERDICTS[words] for words in _VERDICT.findall(printed)]
    if not verdicts:
        return dict.fromkeys(names, _without_a_verdict(outputs, has_run))

    # The output must be one that the cell, as it now stands, could have given.
    if len(verdicts) > len(names):
        return dict.fromkeys([*names, _UNNAMED], "unclear")
    is_right_but_blank = verdicts == ["right"] and _GAP.search(source)
    if len(verdicts) < len(names) or is_right_but_blank:
        return dict.fromkeys(names, "unclear")
    return dict(zip(names, verdicts, strict=True))


def _marks_of(path: Path) -> dict[str, str]:
    """Where an exercise is checked twice, the cell that ran last counts."""
    notebook = json.loads(decode(*read_bytes(path)))
    cells = [cell for cell in notebook["cells"] if _IS_CODE[cell["cell_type"]]]
    marks: dict[str, str] = {}
    for cell in sorted(cells, key=lambda cell: cell.get("execution_count") or 0):
        has_run = bool(cell.get("execution_count"))
        marks |= _marks_of_cell("".join(cell["source"]), cell["outputs"], has_run)
    return marks


def _remark_on(marks: dict[str, str]) -> str:
    if not marks:
        return "It has no exercises."
    unclear = [name for name, mark in marks.items() if mark == "unclear"]
    if unclear:
        return f"Look at {', '.join(unclear)} yourself."
    return ""


def _in_order(name: str) -> list[str]:
    """A key that sorts 2a before 10a."""
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _notebooks_in(folder: Path) -> list[Path]:
    """Relative to the folder. Jupyter's checkpoints, and what a Mac adds to a zip file, are left out."""
    notebooks = []
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        is_hidden = any(part.startswith((".", "__MACOSX")) for part in relative.parts)
        if path.suffix.lower() == ".ipynb" and not is_hidden:
            notebooks.append(relative)
    return notebooks


def marks_table(folder: Path) -> pd.DataFrame:
    """A row for each notebook in a folder and those inside it."""
    paths = _notebooks_in(folder)
    if not paths:
        raise ModelError(f"There is no notebook in {folder}.")
    found = []
    remarks = []
    names: set[str] = set()
    for path in paths:
        try:
            marks = _marks_of(folder / path)
            remarks.append(_remark_on(marks))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError, ModelError):
            marks = {}
            remarks.append("It is damaged, or is not a notebook.")
        found.append(marks)
        names.update(marks)

    right = [list(marks.values()).count("right") if marks else None for marks in found]
    totals = {
        "notebook": [path.as_posix() for path in paths],
        "right": pd.array(right, "Int64"),
        "out of": [len(marks) for marks in found],
    }
    exercises = pd.DataFrame(found, columns=sorted(names, key=_in_order)).fillna("")
    return pd.concat([pd.DataFrame(totals), exercises, pd.DataFrame({"remarks": remarks})], axis=1)

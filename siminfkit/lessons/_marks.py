"""Who got what right, from the outputs that are saved in returned notebooks. Nothing in them is run."""

import json
import re
from pathlib import Path

import pandas as pd

from siminfkit.checks import ModelError
from siminfkit.files import decode, read_bytes
from siminfkit.lessons._checking import NOT_ANSWERED, NOT_YET, RIGHT

_CALL = re.compile(r"""(?m)^[^#\n]*?\bcheck\(\s*(?:exercise\s*=\s*)?(["'])(.+?)\1""")
_VERDICTS = {RIGHT: "right", NOT_YET: "wrong", NOT_ANSWERED: "blank"}
_VERDICT = re.compile(f"(?m)^[✓✗]? ?({'|'.join(map(re.escape, _VERDICTS))})")
_UNNAMED = "(no name)"  # a verdict whose check does not spell out its exercise
_IS_CODE = {"code": True, "markdown": False, "raw": False}  # any other kind of cell is damage
_GAP = re.compile(r"(?m)^\w+ *= *\.\.\. *(#.*)?$")


def _marks_of_cell(source: str, outputs: list[dict[str, str]], has_run: bool) -> dict[str, str]:
    names = [name for _, name in _CALL.findall(source)]
    printed = "".join("".join(each["text"]) for each in outputs if each.get("name") == "stdout")
    verdicts = [_VERDICTS[words] for words in _VERDICT.findall(printed)]
    if not verdicts:
        has_failed = any(each.get("output_type") == "error" for each in outputs)
        return dict.fromkeys(
            names, "error" if has_failed else "unclear" if has_run and outputs else "not run"
        )
    # The output must be one that the cell, as it now stands, could have given.
    if len(verdicts) != len(names) or (len(names) == 1 and _GAP.search(source) and verdicts == ["right"]):
        return dict.fromkeys([*names, *[_UNNAMED] * (len(verdicts) > len(names))], "unclear")
    return dict(zip(names, verdicts, strict=True))


def _marks_of(path: Path) -> dict[str, str]:
    """Where an exercise is checked twice, the cell that ran last counts."""
    cells = [cell for cell in json.loads(decode(*read_bytes(path)))["cells"] if _IS_CODE[cell["cell_type"]]]
    marks: dict[str, str] = {}
    for cell in sorted(cells, key=lambda cell: cell.get("execution_count") or 0):
        marks |= _marks_of_cell("".join(cell["source"]), cell["outputs"], bool(cell.get("execution_count")))
    return marks


def _remark_on(marks: dict[str, str]) -> str:
    if unclear := [name for name, mark in marks.items() if mark == "unclear"]:
        return f"Look at {', '.join(unclear)} yourself."
    return "" if marks else "It has no exercises."


def _in_order(name: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def marks_table(folder: Path) -> pd.DataFrame:
    """A row for each notebook in a folder and those inside it."""
    paths = [
        path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.suffix.lower() == ".ipynb"
    ]
    paths = [path for path in paths if not any(part.startswith((".", "__MACOSX")) for part in path.parts)]
    if not paths:
        raise ModelError(f"There is no notebook in {folder}.")
    found = list[dict[str, str]]()
    remarks = []
    for path in paths:
        try:
            found.append(_marks_of(folder / path))
            remarks.append(_remark_on(found[-1]))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError, ModelError):
            found.append({})
            remarks.append("It is damaged, or is not a notebook.")
    counts = [[*marks.values()].count("right") if marks else None for marks in found]
    totals = {
        "notebook": [path.as_posix() for path in paths],
        "right": pd.array(counts, "Int64"),
        "out of": [*map(len, found)],
    }
    exercises = pd.DataFrame(
        found, columns=sorted({name for marks in found for name in marks}, key=_in_order)
    )
    return pd.concat([pd.DataFrame(totals), exercises.fillna(""), pd.DataFrame({"remarks": remarks})], axis=1)

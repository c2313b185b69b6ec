"""Where the course's notebooks are."""

from pathlib import Path

FIRST_LESSON = "00_start_here.ipynb"


def notebook_folder() -> Path:
    """Inside an installed package, or else at the top of a checkout."""
    packaged = Path(__file__).parent / "notebooks"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "notebooks"

"""What every analysis returns: a table, with notes under it."""

from html import escape

import pandas as pd

from siminfkit.checks import sentences


class AnalysisResult:
    """Its `table` is what a notebook shows, with any `notes` under it."""

    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    seed: int

    def __repr__(self) -> str:
        table = self.table.to_string(index=False, max_rows=60, float_format=_brief)
        return sentences([table, *self.notes], between="\n")

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"{self.table.to_html(index=False, max_rows=60, float_format=_brief, border=0)}{notes}"


def _brief(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"

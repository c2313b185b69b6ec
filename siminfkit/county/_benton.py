"""Benton County's own reported cases, which the county was first built for."""

from __future__ import annotations

import pandas as pd


def benton() -> pd.DataFrame:
    """New reported cases of COVID-19 among the 93,053 people of Benton County, Oregon, in each of 52 weeks.

    The weeks end on Sundays, from 7 June 2020. Worked out from the JHU CSSE COVID-19 Data (Dong, Du and
    Gardner 2020, Lancet Infectious Diseases 20:533), which is under the licence CC BY 4.0.

    Returns
    -------
    DataFrame
        The columns `date` and `cases`, for `Reports`.

    Examples
    --------
    >>> int(sk.lessons.benton()["cases"].sum())
    3139
    """
    cases = [
        7, 1, 4, 15, 12, 20, 14, 6, 21, 14, 17, 15, 12, 13, 18, 41, 25, 39, 33, 34, 25, 24, 51, 101, 92, 82,
        109, 169, 146, 81, 98, 164, 137, 125, 79, 143, 133, 77, 92, 33, 63, 59, 49, 60,
        45, 79, 100, 102, 105, 88, 34, 33,
    ]  # fmt: skip
    return pd.DataFrame({"date": pd.date_range("2020-06-07", periods=len(cases), freq="7D"), "cases": cases})

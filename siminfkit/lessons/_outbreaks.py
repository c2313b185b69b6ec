"""Three real outbreaks, as tables that `sk.fit` and `sk.plot` take."""

from __future__ import annotations

import pandas as pd


def boarding_school() -> pd.DataFrame:
    """Influenza among 763 boys at an English boarding school in 1978. `I` is the boys in bed.

    Day 1 is 22 January, and 512 boys fell ill in all. From the British Medical Journal 1978,
    1:587, as read from its graph for the R package `outbreaks`.

    Returns
    -------
    DataFrame
        The columns `day` and `I`.

    Examples
    --------
    >>> int(sk.lessons.boarding_school()["I"].max())
    298
    """
    in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    return pd.DataFrame({"day": range(1, 15), "I": in_bed})


def eyam() -> pd.DataFrame:
    """Plague among the 261 people of Eyam, in Derbyshire, in 1666.

    Day 0 is 18 June. The source counts in half months, taken here as 15 days, so a rate a month
    is 30 times the rate a day. From Raggett (1982), as tabled in the R package `MultiBD`.

    Returns
    -------
    DataFrame
        The columns `day`, `S` and `I`.

    Examples
    --------
    >>> list(sk.lessons.eyam())
    ['day', 'S', 'I']
    """
    return pd.DataFrame(
        {
            "day": [0, 15, 30, 45, 60, 75, 90, 120],
            "S": [254, 235, 201, 153, 121, 110, 97, 83],
            "I": [7, 14, 22, 29, 20, 8, 8, 0],
        }
    )

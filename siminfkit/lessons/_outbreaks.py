"""Three real outbreaks, as tables that `sk.fit` and `sk.plot` take."""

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

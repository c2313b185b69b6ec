"""Small files in the shapes that agencies publish."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import siminfkit as sk

PLACES = b"""date,state,fips,cases,deaths
2021-03-02,Oregon,041,4,0
2021-03-01,Oregon,041,1,0
2021-03-01,Idaho,016,20,1
2021-03-02,Idaho,016,30,2
"""
WIDE = b"UID,Admin2,Lat,12/30/20,12/31/20,1/1/21,1/2/21\n1,Ash,44.5,0,3,2,9\n2,Elm,45.1,5,5,6,6\n"


def read(source, **options):
    table = sk.Reports(source, "new(I)", **options).table
    return dict(zip(table.iloc[:, 0].astype(str).str[:10], table["count"].fillna(-99), strict=True))


def daily(counts, first="2021-01-01"):
    return pd.DataFrame({"date": pd.date_range(first, periods=len(counts)), "cases": counts})


@pytest.mark.parametrize(
    ("source", "options", "due"),
    [
        (PLACES, {"column": "Cases", "where": {"state": "oregon"}}, {"2021-03-01": 1, "2021-03-02": 4}),
        (PLACES, {"column": "deaths", "where": {"fips": 16}}, {"2021-03-01": 1, "2021-03-02": 2}),
        (
            PLACES,
            {"column": "cases", "where": {"state": ["Oregon", "Idaho"]}},
            {"2021-03-01": 21, "2021-03-02": 34},
        ),
        (
            WIDE,
            {"where": {"Admin2": "Ash"}, "cumulative": True},
            {"2020-12-30": 0, "2020-12-31": 3, "2021-01-01": -1, "2021-01-02": 7},
        ),
        (
            WIDE,
            {"where": {"Admin2": "Elm"}, "cumulative": True},
            {"2020-12-31": 0, "2021-01-01": 1, "2021-01-02": 0},
        ),
        (b"place,X1.13.21,X1.14.21\nAsh,3,4", {}, {"2021-01-13": 3, "2021-01-14": 4}),
        (b"A title\nYEAR,WEEK,n\n2020,53,5\n2021,1,6", {"weeks": "mmwr"}, {"2021-01-02": 5, "2021-01-09": 6}),
        (b"year_week,n\n2020-W53,5\n2021-W01,6", {"weeks": "iso"}, {"2021-01-03": 5, "2021-01-10": 6}),
        (b"epiweek,n\n201501,5\n201502,6", {"weeks": "mmwr"}, {"2015-01-10": 5, "2015-01-17": 6}),
        (b"week_start,n\n2021-01-04,5\n2021-01-11,6", {}, {"2021-01-10": 5, "2021-01-17": 6}),
        (b"start_date,end_date,n\n2021-01-04,2021-01-10,5", {}, {"2021-01-10": 5}),
        (
            b"Meldedatum;n\n13.01.2021 17:30;1.234\n14.01.2021 09:00;987",
            {},
            {"2021-01-13": 1234, "2021-01-14": 987},
        ),
        (
            b'updated,n\n2021-01-13T23:00:00Z,"1,234"\n2021-01-14T23:00:00Z,',
            {},
            {"2021-01-13": 1234, "2021-01-14": -99},
        ),
        (b"date,n\n44228,1\n44229,2", {}, {"2021-02-01": 1, "2021-02-02": 2}),
        (
            b"date,n\n2021-01-01,31\n2021-02-01,28\n2021-03-01,3",
            {},
            {"2021-01-31": 31, "2021-02-28": 28, "2021-03-31": 3},
        ),
        (b"date,n\n01/02/2021,1\n02/02/2021,2", {"dates": "dmy"}, {"2021-02-01": 1, "2021-02-02": 2}),
        (
            b"id,onset\n1,2021-01-01\n2,2021-01-16\n3,2021-01-10",
            {"line_list": True, "weeks": "mmwr"},
            {"2021-01-02": 1, "2021-01-09": 0, "2021-01-16": 2},
        ),
        (
            daily(range(20)),
            {"weeks": "iso"},
            {"2021-01-10": sum(range(3, 10)), "2021-01-17": sum(range(10, 17))},
        ),
        (
            daily(100 + np.arange(16) ** 2),
            {"cumulative": True, "period": 7},
            {"2021-01-02": 101, "2021-01-09": 63, "2021-01-16": 161},
        ),
        (daily([1, 2]).set_index("date")["cases"], {}, {"2021-01-01": 1, "2021-01-02": 2}),
        ({"day": [3, 1], "I": [5, 6]}, {}, {"1": 6, "3": 5}),
    ],
)
def test_it_is_read_as_it_was_meant(source, options, due):
    assert read(source, **options) == due


def test_iso_weeks_are_pythons():
    sundays = [datetime.date(2014, 1, 5) + datetime.timedelta(7 * week) for week in range(700)]
    table = pd.DataFrame([(*day.isocalendar()[:2], 1) for day in sundays], columns=["year", "week", "n"])
    assert list(read(table, weeks="iso")) == list(map(str, sundays))


def test_a_wide_workbook_with_a_title():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Cases"],
        [],
        ["county", datetime.datetime(2021, 1, 2), datetime.datetime(2021, 1, 3)],
        ["Ash", 3, 4],
    ):
        book.active.append(row)
    book.save(file)
    assert read(file.getvalue()) == {"2021-01-02": 3, "2021-01-03": 4}


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (PLACES, {}, "'cases', 'deaths'.*column="),
        (PLACES, {"column": "cases"}, "by 'state'.*where="),
        (PLACES, {"where": {"state": "Oregno"}}, "Did you mean 'Oregon'"),
        (WIDE, {}, "by 'Admin2'"),
        (b"date,county,n\n2021-01-01,Ash,1\n2021-01-02,Elm,2", {}, "by 'county'"),
        (b"date,n\n2021-01-01,1\n2021-01-01,2", {}, "line 3.*twice"),
        (b"year,week,n\n2021,1,5", {}, "weeks='mmwr'"),
        (b"year,week,n\n2021,53,5", {"weeks": "iso"}, "line 2.*no week 53"),
        (b"onset,report,n\n2021-01-01,2021-01-05,1", {}, "date="),
        (b"date,n\n01/02/2021,1\n02/02/2021,2", {}, "dates='dmy'"),
        (b"date,n\n2021-01-01,1\n2021-01-32,2", {}, "line 3.*not a date"),
        (b"date,n\n2021-01-01,1\n2021-01-02,2\n2021-01-03,l2", {}, "line 4.*not a number"),
        (b"id,onset\n1,2021-01-01", {}, "line_list=True"),
        (b"year,day,n\n2021,1,5", {}, "date="),
    ],
)
def test_a_doubt_names_the_column_or_the_option(source, options, message):
    with pytest.raises(sk.ModelError, match=message):
        read(source, **options)


@pytest.mark.parametrize(
    ("last_row", "message", "due"),
    [(b"2021-01-02,<5", "line 3.*'<5' is not a number", [7, -99]), (b"Total,7", "line 3.*no date", [7])],
)
def test_what_is_left_out_is_said(last_row, message, due):
    with pytest.warns(sk.ModelWarning, match=message):
        assert list(read(b"date,n\n2021-01-01,7\n" + last_row).values()) == due


def test_a_place_is_the_same_however_its_accents_and_spaces_are_typed():
    places = ["Doña Ana", "Don\u0303a  Ana", "Doña\u00a0Ana", "Lane"]
    table = pd.DataFrame({"day": [1, 2, 3, 3], "county": places, "cases": [4, 5, 6, 7]})
    assert sk.Reports(table, "new(I)", where={"county": "Doña Ana"}).table["count"].tolist() == [4, 5, 6]


def test_a_code_for_missing_is_no_correction():
    with pytest.warns(sk.ModelWarning, match="-999 is taken to mean no count"):
        table = sk.Reports({"day": [1, 2, 3], "n": [10, -999, -3]}, "new(I)").table
    assert table["count"].fillna(0).tolist() == [10, 0, -3]


def test_one_place_spelt_in_several_ways_is_one_series():
    text = "date,county,cases\n2021-01-01,Doña Ana,4\n2021-01-02, doña  ana ,5\n2021-01-03,Don\u0303a Ana,6\n"
    assert list(read(text.encode()).values()) == [4, 5, 6]
    with pytest.raises(sk.ModelError, match=r"several series, by 'county': \['Doña Ana', 'Otero'\]"):
        read(f"{text}2021-01-01,Otero,1\n".encode())


@pytest.mark.parametrize(
    ("wanted", "slip"), [("Benton", "Benton."), ("Doña Ana", "Dona Ana"), ("St. Clair", "St Clair")]
)
def test_leaving_out_a_place_that_is_spelt_almost_alike_warns(wanted, slip):
    table = daily([4, 5, 6]).assign(county=[wanted, wanted, slip])
    with pytest.warns(sk.ModelWarning, match=f"row 3, column 'county': '{slip}' is not '{wanted}'"):
        assert list(read(table, where={"county": wanted}).values()) == [4, 5]


def test_age_bands_that_differ_only_in_a_sign_are_no_slip():
    table = pd.concat([daily([4, 5]).assign(age="<65 years"), daily([1, 2]).assign(age="65+ years")])
    assert (
        sk.Reports(table, "new(I)", where={"age": "65+ years"}).notes
        == sk.Reports(daily([1, 2]), "new(I)").notes
    )

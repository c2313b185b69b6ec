"""Which days each row covers, in made-up files of many layouts; and that a message's advice leads to them."""

import pandas as pd
import pytest

import siminfkit as sk
from siminfkit.checks import Message, Option, message_of
from siminfkit.cli import main
from siminfkit.inference._reports import as_dates, rows_in

pytestmark = pytest.mark.filterwarnings("ignore::siminfkit.ModelWarning")

WEEKS = [("2018-12-24", "2018-12-30", 5), ("2018-12-31", "2019-01-06", 6), ("2019-01-07", "2019-01-13", 7)]
MONTHS = [("2018-11-01", "2018-11-30", 5), ("2018-12-01", "2018-12-31", 6), ("2019-01-01", "2019-01-31", 7)]
ISO = {"weeks": "iso"}


def read(text, **options):
    return sk.Reports(text.replace("|", "\n").encode(), "new(I)", **options)


def spans(reports):
    periods = rows_in(reports).periods
    firsts, lasts = (
        as_dates(days).astype("datetime64[D]").astype(str) for days in (periods.starts + 1, periods.ends)
    )
    return list(zip(firsts, lasts, periods.counts, strict=True))


def advice(message):
    options = {}
    for part in message.parts:
        if isinstance(part, Message):
            options |= advice(part)
        elif isinstance(part, Option) and part.value is not None:
            options[part.name] = part.value
    return options


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,n|2018-W52,5|2019-W01,6|2019-W02,7", ISO),
        ("x,n|KW 52/2018,5|KW 1/2019,6|KW 2/2019,7", ISO),
        ("x,n|2018年第52週,5|2019年第1週,6|2019年第2週,7", ISO),
        ("x,n|201902,7|201901,6|201852,5", ISO),
        ("rok,tydzień,n|2018,52,5|2019,1,6|2019,2,7", ISO),
        ("t,n|52,5|1,6|2,7", {**ISO, "date": {"year": 2018, "week": "t"}}),
        ("town,SE 52,SE 01,SE 02,Total|Alto,5,6,7,18", {**ISO, "date": {"year": 2018}}),
        ("town,2018-W52,2019-W01,2019-W02|Alto,5,6,7", ISO),
        ("alku,loppu,n|24.12.2018,30.12.2018,5|31.12.2018,6.1.2019,6|7.1.2019,13.1.2019,7", {}),
        ("a,b,n|2018-12-24,2018-12-31,5|2018-12-31,2019-01-07,6|2019-01-07,2019-01-14,7", {}),
        ("x,n|2018-12-24/2018-12-30,5|2018-12-31/2019-01-06,6|2019-01-07/2019-01-13,7", {}),
        ("x,n|2018-12-24,5|2018-12-31,6|2019-01-07,7", {"dated": "start"}),
        ("x,y,n|2018-12-24,201852,5|2018-12-31,201901,6|2019-01-07,201902,7", {"column": "n"}),
        ("a,b,c,n|2018,12,30,5|2019,1,6,6|2019,1,13,7", {"date": {"year": "a", "month": "b", "day": "c"}}),
    ],
)
def test_weeks_however_they_are_written(text, options):
    assert spans(read(text, **options)) == WEEKS


@pytest.mark.parametrize(
    "text",
    [
        "x,n|2018-11,5|2018-12,6|2019-01,7",
        "x,n|2018M11,5|2018M12,6|2019M01,7",
        "x,n|201811,5|201812,6|201901,7",
        "x,n|nov. 2018,5|déc. 2018,6|janv. 2019,7",
        "x,n|Nov-18,5|Dec-18,6|Jan-19,7",
        "x,n|2018年11月,5|2018年12月,6|2019年1月,7",
        "x,n|2018-11-01,5|2018-12-01,6|2019-01-01,7",
        "x,n|2018-11-30,5|2018-12-31,6|2019-01-31,7",
        "rok,miesiąc,n|2018,11,5|2018,12,6|2019,1,7",
        "año,mes,n|2018,noviembre,5|2018,diciembre,6|2019,enero,7",
        "town,Nov 2018,Dec 2018,Jan 2019|Alto,5,6,7",
    ],
)
def test_months_however_they_are_written(text):
    assert spans(read(text)) == MONTHS
    with pytest.raises(sk.ModelError, match="cannot be made weeks"):
        read(text, **ISO)


@pytest.mark.parametrize("pace", ["D", "3D", "7D", "14D", "MS", "ME", "QS"])
@pytest.mark.parametrize("header", ["date", "period_start"])
def test_the_advice_on_gaps_fills_them_and_moves_nothing(pace, header):
    table = pd.DataFrame(
        {header: pd.date_range("2021-01-01", periods=8, freq=pace), "n": [3, 1, 4, 0, 5, 9, 2, 6]}
    )
    gappy = table[table["n"] > 0]
    [note] = [note for note in sk.Reports(gappy, "new(I)").notes if "gap" in note]
    assert spans(sk.Reports(gappy, "new(I)", column="n", **advice(note))) == spans(
        sk.Reports(table, "new(I)")
    )


def test_the_advice_on_which_end_is_dated_leads_to_the_weeks():
    text = "x,n|2018-12-24,5|2018-12-31,6|2019-01-07,7"
    [note] = read(text).notes
    assert note in repr(read(text))
    assert spans(read(text, **advice(note))) == WEEKS


def test_the_advice_on_two_dates_leads_to_the_week():
    text = "a,b,n|2018-12-24,2018-12-30,5"
    with pytest.raises(sk.ModelError) as caught:
        read(text)
    assert spans(read(text, **advice(message_of(caught.value)))) == WEEKS[:1]


@pytest.mark.parametrize("options", [{}, {"line_list": True, "column": "n"}])
def test_a_year_is_not_added_to_its_last_week(options):
    with pytest.raises(sk.ModelError, match="starts on a different"):
        read("start,end,n|2018-01-01,2018-12-31,500|2018-12-25,2018-12-31,5", **options)


def test_numbered_compartments_are_not_weeks():
    assert read("day,I1,I2,I3|1,5,6,7|2,8,9,10", column="I2").table["count"].tolist() == [6, 9]
    with pytest.raises(sk.ModelError, match="column="):
        read("day,I1,I2,I3|1,5,6,7|2,8,9,10")


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("year,week,date,n|2024,10,2024-03-04,1|2024,11,2024-03-11,2", "2024-03-04"),
        ("year,epiweek,date,n|2024,10,2024-03-03,1|2024,11,2024-03-10,2", "2024-03-03"),
        ("week,date,n|52,2024-12-23,1|1,2024-12-30,2|2,2025-01-06,3", "2024-12-23"),
        # These are ends: of ISO weeks, by the header, and for want of the calendar's numbers.
        ("year,week,date,n|2024,10,2024-03-10,1|2024,11,2024-03-17,2", "2024-03-04"),
        ("week,week_ending,n|10,2024-03-03,1|11,2024-03-10,2", "2024-02-26"),
        ("week,date,n|1,2024-03-04,1|2,2024-03-11,2", "2024-02-27"),
        # In 2015, the Sunday that began an MMWR week ended the ISO week of the same number.
        ("year,week,date,n|2015,10,2015-03-08,1|2015,11,2015-03-15,2", "2015-03-02"),
    ],
)
def test_a_column_of_week_numbers_shows_whether_dates_are_starts(text, first):
    reports = read(text)
    assert spans(reports)[0][0] == first
    assert f"the first is for {first}" in reports.notes[0]


def test_cases_are_not_quietly_dated_by_their_ends():
    cases = "|2024-03-01,2024-03-05|2024-03-02,2024-03-09|2024-03-02,2024-03-04"
    with pytest.raises(sk.ModelError, match="dates each case with date="):
        read("ill_from,ill_until" + cases, line_list=True)
    with pytest.warns(sk.ModelWarning, match="each case is dated by 'illness_end'"):
        by_ends = read("illness_start,illness_end" + cases, line_list=True)
    assert spans(by_ends)[0][0] == "2024-03-04"
    by_starts = read("illness_start,illness_end" + cases, line_list=True, **advice(by_ends.notes[0]))
    assert spans(by_starts) == [("2024-03-01", "2024-03-01", 1), ("2024-03-02", "2024-03-02", 2)]


def test_months_named_alone_say_how_to_get_dates():
    text = "year,month,cases|2024,1,5|2024,2,6|2024,3,7"
    plain = read(text, date="month")
    assert plain.table["time"].tolist() == [1, 2, 3]
    assert spans(read(text, **advice(plain.notes[0])))[1] == ("2024-02-01", "2024-02-29", 6)


@pytest.mark.parametrize("date", [None, {"year": "season", "week": "week"}])
def test_weeks_of_a_season_are_told_to_give_a_year(date):
    text = "season,week,n|2018-19,52,5|2018-19,1,6|2018-19,2,7"
    with pytest.raises(sk.ModelError, match="year of the earliest row as a number"):
        read(text, date=date, **ISO)
    assert spans(read(text, date={"year": 2018, "week": "week"}, **ISO)) == WEEKS


def test_a_fit_with_too_few_rows_tells_of_those_outside_the_run():
    model = sk.SIR({"S": 99, "I": 1, "R": 0}, tspan=range(1, 11), beta=0.3, gamma=0.1)
    message = "1 parameter needs more than 1 observation, .* 2 of 3 rows are not wholly within the run"
    with pytest.raises(sk.ModelError, match=message):
        sk.fit(model, read("day,n|7,5|14,6|21,7"), {"beta": (0.1, 1)})


def test_short_years_stay_together():
    assert [last for _, last, _ in spans(read("date,n|12/28/68,6|01/04/69,7"))] == [
        "1968-12-28",
        "1969-01-04",
    ]


def test_a_file_in_another_encoding_is_told_of_the_option():
    data = "日付,患者　数\n2021-03-01,5\n2021-03-02,6".encode("shift_jis")
    with pytest.raises(sk.ModelError, match="encoding='shift_jis'"):
        sk.Reports(data, "new(I)")
    assert len(sk.Reports(data, "new(I)", encoding="shift_jis").table) == 2


def test_a_no_break_space_after_a_key_is_named(tmp_path):
    (tmp_path / "model.yaml").write_text("name: x\ntspan:\u00a0[1, 2]\nu0: {I: 1}\n", "utf-8")
    with pytest.raises(sk.ModelError, match=r"(?s)line 2.*no-break"):
        sk.load(tmp_path / "model.yaml")


def test_the_shell_takes_a_date_in_parts_and_names_its_flags(tmp_path, capsys):
    (tmp_path / "cases.csv").write_text("a,b,c,n\n2021,1,4,5\n2021,1,11,6\n")
    parts = ["--date", "year=a", "--date", "month=b", "--date", "day=c", "--dated", "start"]
    main(
        [
            "fit",
            "sir",
            str(tmp_path / "cases.csv"),
            "--counts",
            "new(I)",
            *parts,
            "--out",
            str(tmp_path / "f.html"),
        ]
    )
    assert "2021-01-04 to 2021-01-10. If rows end on their dates, give --dated end" in capsys.readouterr().out

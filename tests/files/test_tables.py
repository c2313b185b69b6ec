import datetime
import gzip
import io

import openpyxl
import pandas as pd
import pytest

import siminfkit as sk

CLEAN = """\
event,time,node,dest,n,proportion,select,shift
enter,2021-04-03,Örebro,,1200,0,S,0
extTrans,2021-04-13,Örebro,01,0,0.25,S+I,0
intTrans,2021-04-14,01,,3,0,1,R
"""
START = {"node": ["Örebro", "01"], "S": [5000, 90], "I": 1, "R": 0}


def workbook(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def dated(third, thirteenth, fourteenth):
    return (
        CLEAN.replace("2021-04-03", third).replace("2021-04-13", thirteenth).replace("2021-04-14", fourteenth)
    )


def numbered(first_header):
    header, *rows = CLEAN.splitlines()
    return "\n".join([first_header + header, *(f'"{number}",{row}' for number, row in enumerate(rows, 1))])


SEMICOLONS = CLEAN.replace(",", ";").replace("0.25", "0,25")
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16, unmarked": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": SEMICOLONS,
    "Excel's hint": "sep=;\n" + SEMICOLONS,
    "thousands with a comma": CLEAN.replace("1200", '"1,200"'),
    "thousands with a point": SEMICOLONS.replace("1200", "1.200"),
    "thousands with a space": SEMICOLONS.replace("1200", "1\u00a0200"),
    "a percentage": CLEAN.replace("0.25", "25%"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "letter case": CLEAN.replace("event,time,node", "EVENT,Time,Node").replace("extTrans", "EXTTRANS"),
    "a title": "Movements, spring 2021\nFrom the county office\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,,\n\n"),
    "R's write.csv": numbered('"",').replace(",,", ",NA,"),
    "R's write.table": numbered("").replace(",,", ",NA,").replace(",", " "),
    "day first": dated("03/04/2021", "13/04/2021", "14/04/2021"),
    "month first": dated("4/3/21", "4/13/21", "4/14/21"),
    "dots": dated("3.4.2021", "13.4.2021", "14.4.2021"),
    "month names": dated("3 Apr 2021", '"April 13, 2021"', "14-Apr-21"),
    "midnight": dated("2021-04-03 00:00:00", "2021/04/13", "20210414"),
    "xlsx": workbook(
        [
            ["Movements"],
            [],
            [None, "event", "time", "node", "dest", "n", "proportion", "select", "shift"],
            [None, "enter", datetime.datetime(2021, 4, 3), "Örebro", None, 1200, 0, "S", 0],
            [None, "extTrans", datetime.datetime(2021, 4, 13), "Örebro", "01", 0, 0.25, "S+I", None],
            [None, "intTrans", "2021-04-14", "01", None, 3.0, None, 1, "R"],
        ]
    ),
}


def read(data, kind="events", **options):
    return sk.read_table(data.encode() if isinstance(data, str) else data, kind, **options)


def model(u0=START, **more):
    return sk.SIR(u0=u0, tspan=range(30), start_date="2021-04-01", beta=0.3, gamma=0.1, **more)


def test_the_clean_file_is_read_rightly():
    events = sk.run(model(events=read(CLEAN)), trials=1).events()
    assert events[["event", "time", "node", "n", "proportion"]].to_numpy().tolist() == [
        ["enter", 2, "Örebro", 1200, 0],
        ["extTrans", 12, "Örebro", 0, 0.25],
        ["intTrans", 13, "01", 3, 0],
    ]


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_way_of_saving_gives_the_same_model(variant):
    assert model(events=read(VARIANTS[variant])) == model(events=read(CLEAN))


def test_a_guessed_code_page_is_shown():
    with pytest.warns(sk.ModelWarning, match="read as Windows-1252. Line 2 then says .*Örebro"):
        assert model(events=read(CLEAN.replace("\n", "\r\n").encode("cp1252"))) == model(events=read(CLEAN))


def test_a_no_break_space_in_a_name_is_a_space():
    assert read("node,S\nPort\N{NO-BREAK SPACE}Ansel,1", "u0")["node"].tolist() == ["Port Ansel"]


def test_optional_columns_may_be_left_out():
    full = "event,time,node,dest,n,proportion,select,shift\nexit,3,01,0,2,0,all,0"
    assert model(events=read("select,n,node,time,event\nall,2,01,3,exit")) == model(events=read(full))


@pytest.mark.parametrize(
    "text", ["Node;s;i;r\nÖrebro;5.000;1;0\n01;90;1;0", '"",S,I,R\nÖrebro,5e3,1,0\n01,90,1.0,0']
)
def test_a_starting_state(text):
    assert model(read(text, "u0")) == model()


def test_compartments_that_differ_only_by_case_keep_it():
    u0 = sk.mparse([], ["s", "S"], u0=read("S,s\n1,2", "u0"), tspan=[1]).u0
    assert u0.to_dict("records") == [{"s": 2, "S": 1}]


def test_node_data_is_matched_by_name_in_any_order():
    ldata = read("NODE;Risk\n01;0,5\nÖrebro;2", "ldata")
    assert sk.mparse(["S -> risk*S -> I"], list("SIR"), u0=START, tspan=[1], ldata=ldata).ldata == {
        "risk": (2, 0.5)
    }


def test_ambiguous_dates_and_numbers_are_settled_by_an_option():
    with pytest.raises(sk.ModelError, match=r"line 2.*03 April or 04 March.*dates='dmy'"):
        read("date,I\n03/04/2021,5", "observed")
    assert read("date,I\n03/04/2021,5", "observed", dates="mdy")["date"].item() == datetime.date(2021, 3, 4)
    with pytest.raises(sk.ModelError, match=r"line 2.*1.234 or 1234.*decimal="):
        read("node;k\na;1.234", "ldata")
    assert read("node;k\na;1.234", "ldata", decimal=",")["k"].item() == 1234


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        ("1,2,0\n3,4,0", "no header"),
        ("S,I,R,s\n1,2,3,4", "gives 'S' twice"),
        ("S,I,R\n1,2,3\n4,5,6,7", "line 3: '7' is in a column with no header"),
        ("S,I,R\n1,2,3\n\n4,five,6", "'I', line 4 of the file, must be a number, not 'five'"),
        ("S,I,R\n1,2,3\n4,NA,6", "'I', line 3 of the file"),
        ("S;I;R\n1,5;2;3\n1.5;2;3", "Decimal marks are mixed"),
        ("node,S,I,R\na,1,2,3\nTotal,1,2,3", "line 3 is a total"),
        ('S,I,R\n"1,2,3\n4,5,6', "quotation mark"),
        (b"\x1f\x8bnot really", "damaged gzip"),
        (b"PK\x03\x04not really", "not an xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "old or a protected Excel"),
    ],
)
def test_nothing_is_guessed_or_dropped(data, message):
    with pytest.raises(sk.ModelError, match=message):
        model(read(data, "u0"))


def test_a_bad_event_is_reported_at_its_line_in_the_file(tmp_path):
    (tmp_path / "moves.csv").write_text("Title\n\n" + CLEAN.replace(",01,0,", ",Paris,0,"), encoding="utf-8")
    with pytest.raises(sk.ModelError, match=r"moves.csv, line 5 .*dest node 'Paris' does not exist"):
        model(events=sk.read_table(tmp_path / "moves.csv", "events"))
    with pytest.raises(sk.ModelError, match="Did you mean 'moves.csv'"):
        sk.read_table(tmp_path / "move.csv", "events")


def test_a_gzip_bomb_is_refused():
    with pytest.raises(sk.ModelError, match="too large"):
        read(gzip.compress(b"0" * 1_000_000) * 300)


def test_saved_text_cannot_run_in_a_spreadsheet(tmp_path):
    sk.save(pd.DataFrame({"node": pd.Categorical(["=1+1", "a"]), "@x": [-1, 2]}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "node,'@x\n'=1+1,-1\na,2\n"


def test_row_names_that_are_not_row_numbers_name_the_nodes():
    ldata = read(",k\n53061,0.1\n53033,0.9", "ldata")
    assert model(START | {"node": [53033, 53061]}, ldata=ldata).ldata == {"k": (0.9, 0.1)}
    assert read('"","k"\n"1",0.1\n"2",0.2', "ldata").to_dict("list") == {"k": [0.1, 0.2]}


@pytest.mark.parametrize("title", ["Start, by town, Kent", "Kent, 2021", "Updated,2021-01-01"])
def test_a_title_may_look_like_a_row(title):
    assert read(f"{title}\nS,I,R\n990,10,0\n5,0,0", "u0").to_dict("list") == {
        "S": [990, 5],
        "I": [10, 0],
        "R": [0, 0],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [("S,I,R\n1,200,0,0\n2,350,0,0", "one more cell"), ("S,I,R\n12.000,1,0\n950,1,0", "12 or 12000")],
)
def test_thousands_that_could_be_something_else_are_reported(text, message):
    with pytest.raises(sk.ModelError, match=message):
        read(text, "u0")


def test_a_saved_table_keeps_its_labels_and_its_names_form(tmp_path):
    sk.save(pd.DataFrame({"k": [1, 2]}, pd.Index(["a", "b"], name="node")), tmp_path / "out.tsv.gz")
    assert gzip.decompress((tmp_path / "out.tsv.gz").read_bytes()) == b"node\tk\na\t1\nb\t2\n"

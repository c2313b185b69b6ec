"""Whatever is done to a file, its reader either reads it or raises ModelError."""

import contextlib
import gzip
import io
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import siminfkit as sk

HERE = Path(__file__).parent
WORDS = [
    "",
    "-1",
    "1e999",
    "0.5",
    "NA",
    "null",
    "[]",
    "{}",
    "[[1]]",
    "{a: b}",
    "x",
    "'",
    '"',
    "\n",
    ",",
    ";",
    "*a",
    "2020-13-45",
    "9" * 30,
    "é",
]
pytestmark = pytest.mark.filterwarnings("ignore::siminfkit.ModelWarning")


@st.composite
def mangled(draw, data):
    """Swap a few words or whole values for awkward ones, or damage a few bytes."""
    for _ in range(draw(st.integers(1, 3))):
        pattern = draw(st.sampled_from([rb"[\w.-]+", rb"(?<=: )[^#\n]+", rb"(?s).{1,4}", rb".*\n"]))
        spans = [match.span() for match in re.finditer(pattern, data)] or [(0, 0)]
        start, end = draw(st.sampled_from(spans))
        data = (
            data[:start] + draw(st.sampled_from(WORDS).map(str.encode) | st.binary(max_size=3)) + data[end:]
        )
    return data


def without_comments(path):
    return re.sub(rb" *# .*", b"", path.read_bytes())


def packed(text, kind):
    buffer = io.BytesIO()
    pd.read_csv(io.StringIO(text)).to_excel(buffer, index=False)
    return {"csv": text.encode(), "gzip": gzip.compress(text.encode(), mtime=0), "xlsx": buffer.getvalue()}[
        kind
    ]


TABLES = {
    "u0": "node,S,I,R\na,10,1,0\nb,20,0,0\n",
    "ldata": "node,k\na,0.5\nb,2\n",
    "events": "event,time,node,dest,n,proportion,select,shift\n"
    "extTrans,2021-01-02,a,b,1,0,4,0\nintTrans,3,b,0,0,0.5,S,R\n",
    "observed": "date,I\n2021-01-02,3\n2021-01-04,NA\n",
}


@pytest.mark.parametrize(
    ("kind", "form"), [*((kind, "csv") for kind in TABLES), ("events", "gzip"), ("events", "xlsx")]
)
def test_tables(kind, form):
    arguments = {
        "u0": sk.read_table(TABLES["u0"].encode(), "u0"),
        "tspan": range(5),
        "start_date": "2021-01-01",
    }
    result = sk.run(sk.SIR(**arguments, beta=1, gamma=1), trials=1)

    @settings(max_examples=150)
    @given(mangled(packed(TABLES[kind], form)))
    def check(data):
        with contextlib.suppress(sk.ModelError):
            table = sk.read_table(data, kind)
            assert table.index.is_unique
            sk.plot(result, "I", data=table) if kind == "observed" else sk.SIR(
                **arguments | {kind: table}, beta=1, gamma=1
            )

    check()


@pytest.mark.parametrize("name", ["county.yaml", "model.yaml", "strata.yaml", "result.npz"])
@settings(max_examples=250)
@given(data=st.data())
def test_saved_files(name, data):
    path = HERE / "format1" / name
    content = data.draw(mangled(path.read_bytes() if name == "result.npz" else without_comments(path)))
    with contextlib.suppress(sk.ModelError):
        assert isinstance(sk.load(content), sk.County | sk.Model | sk.Result)


@pytest.mark.parametrize("case", ["04_age_vaccination", "07_mobility_seeding", "08_modifiers"])
def test_flepimop_configs(case, tmp_path):
    originals = {
        path.name: without_comments(path)
        for path in (HERE / "gempyor" / case).iterdir()
        if path.suffix != ".json"
    }

    @settings(max_examples=250)
    @given(st.data(), st.sampled_from(["config.yml", "config.yml", *sorted(originals)]))
    def check(data, name):
        shutil.copytree(HERE / "gempyor" / case, tmp_path, dirs_exist_ok=True)
        (tmp_path / name).write_bytes(data.draw(mangled(originals[name])))
        with contextlib.suppress(sk.ModelError):
            assert isinstance(sk.load(tmp_path / "config.yml"), sk.Model)

    check()

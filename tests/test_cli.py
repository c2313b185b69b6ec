import re
import socket

import pandas as pd
import pytest
from matplotlib.image import imread
from support import last_day, sir

import siminfkit as sk
from siminfkit.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_run_prints_the_default_countys_headlines_and_writes_files(command):
    code, out, _ = command(
        "run --trials 5 --seed 3 --set days=60 --set traced_share=1/4 --out a.csv --out a.npz --out a.html"
    )
    expected = sk.run(sk.County(days=60, traced_share=0.25), trials=5, seed=3).totals()
    assert code == 0
    assert re.search(rf"total infected +{last_day(expected)['cumI'].median():,.0f} +\d+ to \d+", out)
    assert (
        pd.read_csv("a.csv")["I"].tolist()
        == sk.load("a.npz").totals()["I"].tolist()
        == expected["I"].tolist()
    )
    with open("a.html", encoding="utf-8") as report:
        assert "Cases traced in time" in report.read()


def test_run_takes_a_model_and_a_method(command):
    sk.save(sir(), "sir.yaml")
    _, out, _ = command("run sir.yaml --method ode --set beta=0")
    assert re.search(r"total infected +10\n", out)


def test_init_writes_a_file_whose_every_line_can_be_switched_on_and_never_overwrites(command, tmp_path):
    assert command("init")[0] == 0
    assert "is fine: 10 compartments" in command("check scenario.yaml")[1]
    text = (tmp_path / "scenario.yaml").read_text(encoding="utf-8")
    switched_on, count = re.subn(r"(?m)^  # (\w+:)", r"  \1", text)
    assert count == len(sk.County()._values)
    assert sk.load(switched_on.encode()) == sk.County()
    assert "already there" in command("init")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run nowhere.yaml", "There is no file"),
        ("check .", "Cannot read"),
        ("run --set lift_dealy=3", "Did you mean 'lift_delay'"),
        ("run --set nodes", "needs a value"),
        ("run --set nodes=many", "must be a number"),
        ("run --trials 0", "trials must be"),
        ("run --out a.pdf", "must end in .csv"),
        ("run --out no/a.csv", "no folder"),
        ("explore --port 99999", "--port must be"),
    ],
)
def test_a_mistake_gives_one_message(command, line, message):
    code, out, err = command(line)
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_a_port_in_use_is_reported(command, monkeypatch):
    monkeypatch.setattr("siminfkit.ui._server._lower_limits", lambda _: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert (
            "Choose another with --port"
            in command(f"explore --no-browser --port {taken.getsockname()[1]}")[2]
        )


def test_version(command, capsys):
    with pytest.raises(SystemExit):
        command("--version")
    assert capsys.readouterr().out == f"siminfkit {sk.__version__}\n"


def test_fit_estimates_or_filters_and_writes_a_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cases = sk.run(sk.gallery("sir"), method="ode").summary("new(I)")["mean"][1:71].to_numpy()
    rows = (
        f"{7 * week},<b>Ash,{count:.0f}" for week, count in enumerate(cases.reshape(10, 7).sum(axis=1), 1)
    )
    (tmp_path / "cases.csv").write_text("\n".join(["day,town,<i>cases", *rows, "7,Elm,99"]))
    command = ["fit", "sir", "cases.csv", "--counts", "new(I)", "--where", "town=<b>Ash", "--seed", "1"]
    assert main([*command, "--set", "beta=0.6", "--vary", "beta=0.1:1", "--noise", "poisson"]) == 0
    assert "beta       0.3 " in capsys.readouterr().out
    assert main([*command, "--until", "42"]) == 0
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert "<td>baseline</td>" in page
    assert "column &#39;&lt;i&gt;cases" in page


def test_fit_projects_and_saves_the_table_and_the_picture(command, tmp_path):
    (tmp_path / "cases.csv").write_text("day,cases\n7,40\n14,130\n21,290\n28,270")
    fit = "fit sir cases.csv --counts new(I) --vary beta=0.1:1 --until 21 --seed 1"
    options = "--option @masks:beta=0.5*beta --option @masks:infectious_days=0.9*infectious_days --ahead 14 --trials 20"
    assert command(f"{fit} {options} --out a.csv --out a.svg --out a.html --quantiles q.csv")[0] == 0
    table = pd.read_csv(tmp_path / "a.csv").query("outcome == 'total infected'")
    assert table["scenario"].tolist() == ["no change", "'@masks"]  # which a spreadsheet would otherwise run
    assert table["upper"].iloc[1] < 0
    assert pd.read_csv(tmp_path / "q.csv")["time"].unique().tolist() == [28, 35]
    assert "held back" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "fewer infections" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "Give --ahead or --option too" in command(f"{fit} --out a.csv")[2]
    assert "NAME:SETTING=VALUE" in command(f"{fit} --option beta=0.1")[2]


def test_run_draws_a_slide(command, tmp_path):
    assert command("run measles --trials 3 --seed 1 --out a.png --out a.svg")[0] == 0
    assert imread(tmp_path / "a.png").shape[:2] == (1080, 1920)
    assert "not a forecast" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("default::siminfkit.ModelWarning")
def test_fit_says_that_the_ode_has_no_use_for_an_algorithm(command, tmp_path):
    (tmp_path / "cases.csv").write_text("day,cases\n7,40\n14,130\n21,290")
    code, _, err = command("fit sir cases.csv --counts new(I) --vary beta=0.1:1 --method ode --algorithm abc")
    assert code == 0
    assert "--algorithm abc fits trials, so it has no part under --method ode" in err


def test_a_saved_result_runs_again_with_its_own_trials_seed_and_method(command):
    result = sk.run(sir(), trials=3, seed=8, method="leap")
    sk.save(result, "first.npz")
    assert command("run first.npz --out second.npz")[0] == 0
    pd.testing.assert_frame_equal(sk.load("second.npz").totals(), result.totals())

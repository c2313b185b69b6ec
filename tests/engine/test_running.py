"""Compiling, caching, threads and stopping."""

import gc
import os
import signal
import subprocess
import sys
import threading
import weakref

import pytest
from support import sir, small_county

import siminfkit as sk
from siminfkit.engine import _progress
from siminfkit.engine._cores import usable_cores
from siminfkit.engine.compile import _program

ENDLESS = "sk.SIS(u0={'S': 10**7, 'I': 10**7}, tspan=[1, 90_000], beta=2, gamma=1)"


def test_changing_a_number_compiles_nothing():
    county = small_county()
    sk.run(county)
    compiled = _program._machine_code.cache_info().misses
    changes = {"r0_early": 3, "nodes": 1, "days": 20, "birth_rate": 0.01, "r0_spread": 0, "switch_off": True}
    for name, value in changes.items():
        sk.run(county.replace(**{name: value}))
    assert _program._machine_code.cache_info().misses == compiled


def test_old_machine_code_is_freed():
    def program(number):
        return _program.program_for(
            sk.mparse([f"S -> {number}.125*S -> @"], u0={"S": 1}, tspan=[1])._spec.system, is_continuous=False
        )

    code = weakref.ref(program(0).code)
    for number in range(1, 40):
        program(number)
    gc.collect()
    assert code() is None


def test_progress_rises_and_can_cancel_the_run():
    seen = []

    def watch(done):
        seen.append(done)
        if len(set(seen)) > 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        sk.run(sk.SIS(u0={"S": 10**5, "I": 10**5}, tspan=[1, 90_000], beta=2, gamma=1), progress=watch)
    assert seen == sorted(seen)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("siminfkit_")]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and terminals")
def test_a_long_run_shows_a_bar_on_a_terminal_and_stops_on_ctrl_c():
    import pty
    import termios

    sk.run(sir(), trials=1)  # so that the cache is warm
    code = "import signal, siminfkit as sk; signal.signal(signal.SIGINT, signal.default_int_handler)"
    code += f"; signal.alarm(120); sk.run({ENDLESS})"
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen([sys.executable, "-c", code], stderr=terminal) as process, open(screen) as lines:
        os.close(terminal)
        assert any("Simulating" in line for line in lines)
        process.send_signal(signal.SIGINT)
        assert any("KeyboardInterrupt" in line for line in lines)


def test_no_bar_is_written_to_a_log(capfd, monkeypatch):
    monkeypatch.setattr(_progress, "_SECONDS_BEFORE_SHOWING", 0)
    sk.run(sir(100_000), trials=20, progress=True)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "50000 100000"}, 1),
        ({"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_a_containers_quota_caps_the_threads(files, cores, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    for name, text in {**files, "membership": "0::/pod/box"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path, tmp_path / "membership") == cores


def test_importing_the_package_leaves_the_heavy_libraries_alone():
    code = "import sys, siminfkit; print(sorted({'numba', 'panel', 'bokeh'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": 0}, "trials must be a whole number from 1"),
        ({"trials": 10**6}, "GB of memory"),
        ({"seed": -1}, "seed must be"),
        ({"method": "OED"}, "Did you mean 'ode'"),
        ({"threads": 1.5}, "threads must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.run(sir(), **options)

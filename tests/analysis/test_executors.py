"""Everything gives the same answer wherever it runs, shows progress, and can be cancelled."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import pytest
from distributed import Client, LocalCluster
from support import sir, small_county

import siminfkit as sk
from siminfkit.lessons import boarding_school

pytestmark = pytest.mark.filterwarnings("ignore:.*not converged")
RANGES = {"beta": (0.1, 5), "gamma": (0.05, 2)}
ABC = {"method": "exact", "samples": 50, "simulations": 3000}
WORK = {
    "run": lambda **how: sk.run(small_county(), trials=40, **how).trajectory(trials=[1, 40]),
    "compare": lambda **how: (
        sk.compare({"a": sir(), "b": sir(beta=0.2)}, lambda rows: rows["I"].sum(), **how).table
    ),
    "sweep": lambda **how: sk.sweep(small_county(), {"lift_delay": range(0, 80, 2)}, **how).table,
    "sensitivity": lambda **how: sk.sensitivity(sir(), RANGES, "total infected", samples=10, **how).table,
    "fit by ODE": lambda **how: (
        sk.fit(sir(763, 1, 14), boarding_school(), RANGES, samples=20, **how).predictive
    ),
    "fit by ABC": lambda **how: sk.fit(sir(763, 1, 14), boarding_school(), RANGES, **ABC, **how).samples,
}


def assert_same_everywhere(executor):
    for name, work in WORK.items():
        pd.testing.assert_frame_equal(
            work(seed=1, executor=executor), work(seed=1), check_exact=True, obj=name
        )


def test_threads():
    with ThreadPoolExecutor(3) as executor:
        assert_same_everywhere(executor)


def test_processes_also_pass_errors_back():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_same_everywhere(executor)
        with pytest.raises(sk.ModelError, match="trial 1, node 1, day 1"):
            sk.run(sir().replace(gamma=-1), executor=executor)


def test_a_dask_cluster_that_loses_a_worker():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, dashboard_address=None, host="127.0.0.1"
    )
    with cluster, Client(cluster) as client:
        workers, killed = list(client.run(os.getpid).values()), []

        def kill_one_part_way(done):
            if 0.2 < done < 1 and not killed:
                os.kill(workers[0], signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)
                killed.append(done)

        def long_sweep(**how):
            return sk.sweep(small_county(), {"lift_delay": range(150)}, "deaths", seed=1, **how).table

        pd.testing.assert_frame_equal(
            long_sweep(executor=client, progress=kill_one_part_way), long_sweep(), check_exact=True
        )
        assert killed
        client.wait_for_workers(2)
        assert workers[0] not in client.run(os.getpid).values()
        assert_same_everywhere(client)


@pytest.mark.parametrize("name", WORK)
def test_progress_is_reported_and_can_cancel(name):
    seen = []
    WORK[name](seed=1, progress=seen.append)
    assert (seen[0], seen[-1]) == (0, 1)
    assert all(0 <= done <= 1 for done in seen)

    def cancel(done):
        raise InterruptedError(done)

    with pytest.raises(InterruptedError, match="0"):
        WORK[name](seed=1, progress=cancel)

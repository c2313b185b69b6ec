"""What a person waits for in a new process: editing a model, and a whole lesson."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import workloads
from measuring import Figure, seconds

import siminfkit as sk

COUNTY = "import siminfkit as sk; sk.run(sk.County(), progress=False).totals()"


def _watched(*command, one_core=False):
    """Seconds, and the most memory in MB that any one of its processes held."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    if one_core:
        process.cpu_affinity(process.cpu_affinity()[:1])
    while process.poll() is None:
        try:
            peak = max(
                peak, *(each.memory_info().rss for each in [process, *process.children(recursive=True)])
            )
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, peak / 1e6


def waiting():
    sk.run(sk.County(), trials=1)
    yield Figure("the memory of a new process, with a county result", _watched("-c", COUNTY)[1], "MB", 500)

    def edit(tag):
        sk.run(workloads.chain(25, tag), trials=1, progress=False)

    edit(0)
    yield Figure(
        "a new set of 25 transitions",
        np.median([seconds(lambda tag=tag: edit(tag)) for tag in range(1, 101)]),
        "s",
        0.5,
    )
    before = psutil.Process().memory_info().rss
    for tag in range(101, 601):
        edit(tag)
    yield Figure(
        "memory gained over 500 more edits", (psutil.Process().memory_info().rss - before) / 1e6, "MB"
    )
    took = seconds(lambda: sk.run(workloads.stratified(), trials=100, progress=False))
    yield Figure("400 compartments and 780 transitions, to 100 exact trials of 100,000 people", took, "s", 15)


def lessons():
    for method in ("exact", "leap", "ode"):
        sk.run(workloads.sir(100), method=method, progress=False)
    execute = "import sys, nbformat, nbclient; nbclient.execute(nbformat.read(sys.argv[1], 4))"
    notebooks = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
    times, peaks = zip(
        *(_watched("-c", execute, str(path), one_core=True) for path in notebooks), strict=True
    )
    yield Figure(f"the slowest lesson on one core ({notebooks[np.argmax(times)].stem})", max(times), "s", 40)
    yield Figure("the most memory that a lesson takes", max(peaks), "MB", 1000)

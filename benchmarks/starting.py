"""What a new user waits for: installing, and the first result of a new process, away from the checkout."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import Figure, seconds

ROOT = Path(__file__).parents[1]
COUNTY = "import siminfkit as sk; sk.run(sk.County(), method='{}').totals()"


def starting():
    with tempfile.TemporaryDirectory() as folder:

        def timed(*command, cache):
            environment = os.environ | {
                "NUMBA_CACHE_DIR": f"{folder}/{cache}",
                "PYTHONPATH": f"{folder}/site",
            }
            return seconds(
                lambda: subprocess.run([sys.executable, *command], env=environment, cwd=folder, check=True)
            )

        install = (
            "-m",
            "pip",
            "install",
            "-qqq",
            "--no-deps",
            "--no-cache-dir",
            "--target",
            "site",
            str(ROOT),
        )
        yield Figure(
            "building and installing from source, less the dependencies",
            timed(*install, cache="build"),
            "s",
            90,
        )
        for method in ("exact", "leap", "ode"):
            cold = min(timed("-c", COUNTY.format(method), cache=f"{method}{n}") for n in range(3))
            yield Figure(f"a new process to a county result, with an empty cache: {method}", cold, "s", 5)
            warm = min(timed("-c", COUNTY.format(method), cache=f"{method}0") for _ in range(3))
            yield Figure("the same with a warm one", warm, "s", 1.7)

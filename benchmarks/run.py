"""Measures every speed and memory goal, beside rebop in the same run.

python benchmarks/run.py [SECTION ...]
"""

import os
import platform
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))  # for the browser driver

import engine
import explorer
import inference
import projecting
import starting
import waiting

SECTIONS = {
    each.__name__: each
    for each in (
        engine.speed,
        engine.methods,
        engine.clocks,
        engine.steps,
        engine.growth,
        starting.starting,
        waiting.waiting,
        engine.analysis,
        inference.filtering,
        inference.pmcmc,
        inference.coverage,
        projecting.projections,
        explorer.explorer,
        explorer.published,
        explorer.classroom,
        waiting.lessons,
    )
}

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| | measured | goal | |\n|---|---|---|---|")
    missed = 0
    for name in sys.argv[1:] or SECTIONS:
        for figure in SECTIONS[name]():
            print(figure, flush=True)
            missed += not figure.is_met
    sys.exit(bool(missed))

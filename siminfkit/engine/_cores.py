"""How many threads a run should use."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def _quotas(root: Path, membership: Path) -> Iterator[float]:
    """A container's limits in cores, from its control group and those above it (versions 1 and 2)."""
    try:
        groups = [line.split(":", 2)[2].strip("/") for line in membership.read_text().splitlines()]
    except (OSError, IndexError):
        groups = []
    for group in {Path(), *(each for name in groups for each in (Path(name), *Path(name).parents))}:
        version_1 = [root / "cpu" / group / f"cpu.cfs_{part}_us" for part in ("quota", "period")]
        for files in ([root / group / "cpu.max"], version_1):
            try:
                quota, period = map(float, " ".join(file.read_text() for file in files).split())
            except (OSError, ValueError):  # no such file, or a quota of "max"
                continue
            if quota > 0 and period > 0:
                yield quota / period


@cache
def usable_cores(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    caps = [cores, *_quotas(root, membership), *([int(asked)] if asked.isdecimal() else [])]
    return max(1, round(min(caps)))

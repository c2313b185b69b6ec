"""How many threads a run should use."""

import os
from functools import cache
from pathlib import Path


def _control_groups(membership: Path) -> set[Path]:
    """Those that this process is in, and all above them. Linux limits a container through these."""
    try:
        names = [line.split(":", 2)[2].strip("/") for line in membership.read_text().splitlines()]
    except (OSError, IndexError):
        names = []
    groups = {Path()}
    for name in names:
        groups.add(Path(name))
        groups.update(Path(name).parents)
    return groups


def _cores_allowed(files: list[Path]) -> float | None:
    """Between them the files hold a quota of processor time, and the period in which it may be used."""
    try:
        words = " ".join(file.read_text() for file in files).split()
        quota, period = map(float, words)
    except (OSError, ValueError):  # no such file, or a quota of "max"
        return None
    return quota / period if quota > 0 and period > 0 else None


def _quotas(root: Path, membership: Path) -> list[float]:
    """A container's limits, in cores. There are two versions of control groups."""
    quotas = []
    for group in _control_groups(membership):
        version_1 = [root / "cpu" / group / "cpu.cfs_quota_us", root / "cpu" / group / "cpu.cfs_period_us"]
        version_2 = [root / group / "cpu.max"]
        quotas += [_cores_allowed(version_1), _cores_allowed(version_2)]
    return [quota for quota in quotas if quota is not None]


@cache
def usable_cores(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    caps = _quotas(root, membership)
    if hasattr(os, "sched_getaffinity"):
        caps.append(len(os.sched_getaffinity(0)))
    else:
        caps.append(os.cpu_count() or 1)
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    if asked.isdecimal():
        caps.append(int(asked))
    return max(1, round(min(caps)))

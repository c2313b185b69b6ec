"""Compiled code on disk. A file that is stale or damaged is never used, but made again."""

import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import platformdirs

_OTHERS_KEPT = 3
_SECONDS_KEPT = 30 * 86_400
_SEAL_LENGTH = 32  # the bytes of a SHA-256 hash
_FINGERPRINT_LENGTH = 20
_FINGERPRINT_PATTERN = re.compile(f"[0-9a-f]{{{_FINGERPRINT_LENGTH}}}")


def _fingerprint() -> str:
    package = Path(__file__).parents[2]
    digest = hashlib.sha256(f"LLVM {llvm.llvm_version_info[0]}".encode())
    # Kernels take constants from these files too.
    constants = [
        "checks/_limits.py",
        "model/events/_kinds.py",
        "model/events/_table.py",
        "model/events/_recipe_parts.py",
        "model/_recording.py",
    ]
    sources = sorted(package.glob("engine/**/*.py"), key=Path.as_posix)
    sources += [package / name for name in constants]
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:_FINGERPRINT_LENGTH]


FINGERPRINT = _fingerprint()  # of the sources as they were imported


def _seal(data: bytes) -> bytes:
    return hashlib.sha256(FINGERPRINT.encode() + data).digest()


def read_sealed(path: Path) -> bytes | None:
    """Unless it is missing, damaged, or made from other sources or by another LLVM."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    seal = data[:_SEAL_LENGTH]
    contents = data[_SEAL_LENGTH:]
    return contents if seal == _seal(contents) else None


def write_sealed(path: Path, data: bytes) -> None:
    """The file appears whole or not at all, so another process never reads half of it."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(_seal(data) + data)
        draft.replace(path)


def _cache_roots() -> Iterator[Path]:
    if asked := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(asked) / "siminfkit"
    yield Path(platformdirs.user_cache_dir("siminfkit"))
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    yield Path(tempfile.gettempdir()) / f"siminfkit-{user}"


def _prune(root: Path) -> None:
    """Other environments may share the cache, so the few that were used lately are kept."""
    versions = [folder for folder in root.iterdir() if _FINGERPRINT_PATTERN.fullmatch(folder.name)]
    others = [folder for folder in versions if folder.name != FINGERPRINT]
    for rank, folder in enumerate(sorted(others, key=os.path.getmtime, reverse=True)):
        if rank >= _OTHERS_KEPT or time.time() - folder.stat().st_mtime > _SECONDS_KEPT:
            shutil.rmtree(folder, ignore_errors=True)


@cache
def _cache_folder() -> Path | None:
    for root in _cache_roots():
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue  # loading a cache runs its code, so never trust another user's
            (root / FINGERPRINT).mkdir(exist_ok=True)
            os.utime(root / FINGERPRINT)
            with suppress(OSError):  # another process is pruning too
                _prune(root)
            return root / FINGERPRINT
    return None


def cached(name: str, make: Callable[[], bytes]) -> bytes:
    folder = _cache_folder()
    if folder is None:
        return make()
    data = read_sealed(folder / name)
    if data is None:
        data = make()
        with suppress(OSError):  # a full disk costs only time
            write_sealed(folder / name, data)
    return data

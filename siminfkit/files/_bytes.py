"""Files as bytes: reading with a limit, decoding text, and writing without ever leaving half a file."""

import codecs
import gzip
import io
import os
import secrets
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO, TypeAlias

from siminfkit.checks import ModelError, show, suggest, warn

Source: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]

LARGEST_FILE = 200_000_000
ZIP_MAGIC = b"PK\x03\x04"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def check_size(size: int, limit: int, name: str) -> None:
    if size > limit:
        raise ModelError(f"{name} is too large: the limit is {limit / 1e6:,.0f} MB, unpacked.")


def _open(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except FileNotFoundError:
        neighbours = sorted(each.name for each in path.parent.glob("*")) if path.parent.is_dir() else []
        hint = suggest(path.name, neighbours)
        raise ModelError(
            f"There is no file {path}. {hint if hint.startswith('Did') else ''}".strip()
        ) from None
    except (OSError, ValueError) as error:
        raise ModelError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None


def read_bytes(source: Source, name: str | None = None, limit: int = LARGEST_FILE) -> tuple[bytes, str]:
    """From a path, bytes or an open file, unpacked if it is gzip. Also returns a name for messages."""
    if isinstance(source, str | os.PathLike):
        with _open(Path(source)) as file:
            return read_bytes(file, name or Path(source).name, limit)
    name = name or Path(str(getattr(source, "name", "the file"))).name
    data = getattr(source, "buffer", source).read(limit + 1) if hasattr(source, "read") else source
    if not isinstance(data, bytes | bytearray | memoryview) and not hasattr(source, "read"):
        raise ModelError(f"Expected the path of a file, or its bytes, not {show(source)}.")
    data = data.encode() if isinstance(data, str) else bytes(data)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
        except (OSError, EOFError, zlib.error):
            raise ModelError(f"{name} is a damaged gzip file.") from None
    check_size(len(data), limit, name)
    return data, name


@contextmanager
def open_zip(data: bytes, name: str, kind: str, limit: int) -> Iterator[zipfile.ZipFile]:
    """Whatever goes wrong with the contents inside the block is reported as damage."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), limit, name)
            yield archive
    except ModelError:
        raise
    except Exception as error:  # zip, XML and npy readers fail in dozens of ways
        raise ModelError(f"{name} is damaged, or is not {kind} ({type(error).__name__}).") from None


def _warn_of_guess(text: str, name: str) -> None:
    """Almost any bytes can be read as Windows-1252, so show a person what came of it."""
    number, line = next((at, line) for at, line in enumerate(text.split("\n"), 1) if not line.isascii())
    warn(
        f"{name} is not UTF-8, so it is read as Windows-1252. Line {number} then says {show(line.strip())}. "
        "If that looks wrong, save the file again as UTF-8."
    )


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """By its byte-order mark, else as UTF-16 if half its bytes are 0, else UTF-8, else Windows-1252."""
    marked = [codec for mark, codec in _MARKS.items() if data.startswith(mark)]
    if data[:200].count(0) > len(data[:200]) / 4:
        marked.append("utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le")
    for codec in [encoding] if encoding else marked[:1] or ["utf-8", "cp1252"]:
        try:
            text = data.decode(codec)
        except (LookupError, TypeError):
            raise ModelError(f"Unknown encoding {show(encoding)}.") from None
        except UnicodeError:
            continue
        if "\0" not in text:
            if codec == "cp1252" and not encoding:
                _warn_of_guess(text, name)
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise ModelError(
        f"{name} is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}. Save it again as UTF-8."
    )


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """The new contents take the old file's place only once they are whole and on disk."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"Expected the path of a file, not {show(path)}.")
    target = Path(path).resolve()
    draft = target.parent / f".{secrets.token_hex(6)}.part"
    try:
        if target.is_file() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise ModelError(f"Cannot write {path}: it is read-only. Choose another name.")
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise ModelError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()

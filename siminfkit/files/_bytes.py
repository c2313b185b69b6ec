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

from siminfkit.checks import Message, ModelError, near_match, show, warn

Source: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]

LARGEST_FILE = 200_000_000
ZIP_MAGIC = b"PK\x03\x04"
_GZIP_MAGIC = b"\x1f\x8b"
_ANY_MAY_WRITE = 0o222  # the bits of a file's mode
_BYTES_SAMPLED = 200
# The mark of UTF-32 begins with that of UTF-16, so it is tried first.
_BYTE_ORDER_MARKS = {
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
        meant = near_match(path.name, neighbours)
        mend = "" if meant is None else f"Did you mean '{meant}'?"
        raise ModelError(f"There is no file {path}.", mend=mend) from None
    except (OSError, ValueError) as error:
        raise ModelError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None


def _contents(source: object, most: int) -> bytes:
    if hasattr(source, "read"):
        # A file that is open as text has its bytes in `buffer`, and their encoding is ours to work out.
        data = getattr(source, "buffer", source).read(most)
        return data.encode() if isinstance(data, str) else bytes(data)
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    raise ModelError(f"Expected the path of a file, or its bytes, not {show(source)}.")


def read_bytes(source: Source, name: str | None = None, limit: int = LARGEST_FILE) -> tuple[bytes, str]:
    """From a path, bytes or an open file, unpacked if it is gzip. Also returns a name for messages."""
    if isinstance(source, str | os.PathLike):
        with _open(Path(source)) as file:
            return read_bytes(file, name or Path(source).name, limit)
    name = name or Path(str(getattr(source, "name", "the file"))).name
    most = limit + 1  # just enough to tell that a file is too large
    data = _contents(source, most)
    if data.startswith(_GZIP_MAGIC):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most)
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


def _warn_of_guess(text: str, name: str, other_mend: str) -> None:
    """Almost any bytes can be read as Windows-1252, so show a person what came of it."""
    for number, line in enumerate(text.split("\n"), 1):
        if not line.isascii():
            warn(
                Message(
                    f"{name} is not UTF-8, so it is read as Windows-1252. Line {number} then says "
                    f"{show(line.strip())}. If that looks wrong, save the file again as UTF-8",
                    other_mend,
                    ".",
                )
            )
            return


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return [encoding]
    # In UTF-16, one byte of each Latin letter is 0: the first if it is big-endian.
    sample = data[:_BYTES_SAMPLED]
    if sample.count(0) > len(sample) / 4:
        is_big_endian = sample[::2].count(0) > sample[1::2].count(0)
        return ["utf-16-be" if is_big_endian else "utf-16-le"]
    return ["utf-8", "cp1252"]


def _without_marks(text: str) -> str:
    """With plain line ends, no byte-order mark, and no DOS mark for the end of the file."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes, name: str, encoding: str | None = None, other_mend: str = "") -> str:
    """By its byte-order mark, else as UTF-16 if many bytes are 0, else UTF-8, else Windows-1252.

    `other_mend` ends the advice, for a caller whose user can name the encoding.
    """
    codecs_to_try = [encoding] if encoding else _likely_encodings(data)
    for codec in codecs_to_try:
        try:
            text = data.decode(codec)
        except (LookupError, TypeError):
            raise ModelError(f"Unknown encoding {show(encoding)}.") from None
        except UnicodeError:
            continue
        if "\0" in text:
            continue
        if codec == "cp1252" and not encoding:
            _warn_of_guess(text, name, other_mend)
        return _without_marks(text)
    tried = encoding or "UTF-8, UTF-16 or Windows-1252"
    raise ModelError(
        f"{name} is not text in {tried}.", mend=Message("Save it again as UTF-8", other_mend, ".")
    )


def _is_read_only(file: Path) -> bool:
    """The mode is looked at too, since an administrator has access to everything."""
    return not (file.stat().st_mode & _ANY_MAY_WRITE and os.access(file, os.W_OK))


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """The new contents take the old file's place only once they are whole and on disk."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"Expected the path of a file, not {show(path)}.")
    target = Path(path).resolve()
    draft = target.parent / f".{secrets.token_hex(6)}.part"
    try:
        if target.is_file() and _is_read_only(target):
            raise ModelError(f"Cannot write {path}: it is read-only.", mend="Choose another name.")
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

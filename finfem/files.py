"""Reading files as people save them, and writing them whole or not at all."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from finfem.errors import InputError, TooLarge

PathLike = str | os.PathLike[str]
FIGURES = (".pdf", ".svg", ".png")


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The file's content, refused unread if it is over `limit` bytes."""
    try:
        with open(path, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            # A pipe has no size, so the read is bounded as well.
            data = b"" if size > limit else stream.read(size + 1 if size else limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}. Check the file's name and folder.") from None
    if max(size, len(data)) > limit:
        raise TooLarge(f"{path} is over the limit of {limit / 1e6:g} MB for such a file. Is it the right one?")
    return data


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) >= data[:200:2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def check_writable(path: PathLike, suffixes: tuple[str, ...] = ()) -> None:
    """Refuse an output path now, rather than after the work."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell the format of {path}. End its name in {' or '.join(suffixes)}.")
    if os.path.isdir(target):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file's name.")
    if not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: no permission in {target.parent}. Choose another folder.")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path with the same suffix, which replaces `path` if the block ends well."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"Cannot write {path}: it is not a regular file. Give another name.")
    draft = target.with_name(f".finfem-{uuid.uuid4().hex[:12]}{Path(path).suffix}")
    try:
        yield draft
        with open(draft, "rb+") as stream:
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Nothing was changed.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 atomically, with the line ends as given."""
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def relative(target: PathLike, beside: PathLike) -> str:
    """How the file `beside` names `target`."""
    try:
        return Path(os.path.relpath(target, Path(beside).parent)).as_posix()
    except ValueError:  # another drive, on Windows
        return Path(target).absolute().as_posix()

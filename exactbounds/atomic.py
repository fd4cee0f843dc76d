"""Writing a file so that it is either whole or untouched."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from exactbounds.errors import InputError

Identity = tuple[int, int] | str
"""A file's device and number, or else its full path."""


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Text is written as UTF-8. An error or Ctrl-C leaves no partial file and keeps any older one."""
    data = content.encode() if isinstance(content, str) else content
    with writing(path):
        if _is_stream(path):
            Path(path).write_bytes(data)  # a device or a pipe must not be replaced
            return
        with _draft_beside(target := Path(os.path.realpath(path))) as draft:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def require_writable(path: str | os.PathLike[str], *, beside: Container[Identity | None] = ()) -> None:
    """Says before the work, not after it, that a file has nowhere to go, or is one of those `beside` it."""
    with writing(path):
        if _is_stream(path):
            return
        if file_identity(path) in beside:
            raise OSError(errno.EEXIST, "the same run reads this file, or writes something else to it")
        with _draft_beside(Path(os.path.realpath(path))):
            pass


def file_identity(path: str | os.PathLike[str]) -> Identity:
    """The same for every path and link that leads to one file, whether or not that exists yet."""
    with suppress(OSError):
        if (status := os.stat(path)).st_ino:  # Some file systems number no files.
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def stream_identity(stream: IO[str] | None) -> Identity | None:
    """Of the file to which a shell has redirected a standard stream."""
    try:
        status = os.fstat(stream.fileno()) if stream else None
    except (OSError, ValueError):
        return None
    return status and (status.st_dev, status.st_ino)


def source_identity(path: str | os.PathLike[str]) -> Identity | None:
    """Of a file to read, for which `-` is standard input."""
    return stream_identity(sys.stdin) if path == "-" else file_identity(path)


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turns the system's refusal into an `InputError` that names the file."""
    try:
        name = os.fspath(path)
        if (
            not os.path.basename(name)
            or os.path.isdir(name)
            or not Path(os.path.realpath(name)).parent.is_dir()
        ):
            raise OSError(errno.ENOENT, "it must name a file in a folder that exists")
        yield
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from error


def _is_stream(path: str | os.PathLike[str]) -> bool:
    return Path(path).exists() and not Path(path).is_file()


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    if target.is_symlink():
        raise OSError(errno.ELOOP, "its links lead in a circle")
    # Renaming asks only the folder's permission, so the file's own is asked here.
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise OSError(errno.EACCES, "it is read-only")
    draft = target.with_name(f".exactbounds-{secrets.token_hex(8)}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)

"""Writing files so that a crash leaves the old content or the new, never a part."""

# ruff: noqa: PTH103, PTH105, PTH108, PTH120

import os
from contextlib import suppress
from pathlib import Path


def write_file(path: Path | str, data: bytes, *, sync: bool = True) -> None:
    """Replace the file in one step. With `sync`, it also survives a power cut.

    It makes no Path or file objects, which take longer than the writing when a replay archives thousands.
    """
    folder = os.path.dirname(path) or "."
    partial = f"{folder}/.{os.urandom(8).hex()}.partial"
    try:
        try:
            _create(partial, data)
        except FileNotFoundError:
            os.makedirs(folder, exist_ok=True)
            _create(partial, data)
        if sync:
            publish(Path(partial), Path(path))
        else:
            os.replace(partial, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(partial)
        raise


def _create(path: str, data: bytes) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
    try:
        while data:
            data = data[os.write(descriptor, data) :]
    finally:
        os.close(descriptor)


def publish(finished: Path, path: Path) -> None:
    """Move a finished file or folder into place, once its content is on disk."""
    flush(finished)
    finished.replace(path)
    flush(path.parent)


def flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

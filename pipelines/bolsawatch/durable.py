"""Writing files so that a crash leaves the old content or the new, never a part."""

import os
from pathlib import Path


def write_file(path: Path, data: bytes, *, sync: bool = True) -> None:
    """Replace the file in one step. With `sync`, it also survives a power cut."""
    partial = path.with_name(f".{os.urandom(8).hex()}.partial")
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        partial.write_bytes(data)
        if sync:
            publish(partial, path)
        else:
            partial.replace(path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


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

"""Lists and reads files on disk and in zips. Paths are strings: a replay lists tens of thousands of files."""

# ruff: noqa: PTH116

import os
import re
import stat
import time
import zipfile
import zlib
from collections.abc import Iterator

from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.sources.base import MAX_FILE_BYTES, ForbiddenError, UnavailableError
from bolsawatch.sources.copies import Copy, original, repeat_number
from bolsawatch.sources.guards import check_size, is_plain_name, limited_entries, not_published
from bolsawatch.sources.years import FIRST_REAL_YEAR

_ABSENT = (FileNotFoundError, NotADirectoryError)
_BAD_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError)


def scan(folder: str) -> list[Copy]:
    """What a folder holds, each under the name that XM would have given it."""
    try:
        with os.scandir(folder) as found:
            return limited_entries(_copies(found), folder)
    except _ABSENT:
        return []
    except OSError as error:
        raise _unreadable(folder, error) from None


def _copies(found: Iterator[os.DirEntry[str]]) -> Iterator[Copy]:
    for entry in found:
        if is_plain_name(entry.name):
            try:
                status = entry.stat()
            except _ABSENT:  # A dangling link, or a file renamed since the scan began.
                continue
            if status.st_size or not os.path.lexists(f"{entry.path}.part"):  # Firefox is still saving it.
                name, number = original(entry.name)
                yield Copy(
                    name, (0, number), entry.path, "", _stamp(status), status.st_mtime, status.st_mtime
                )


def stamp(copy: Copy) -> str | None:
    try:
        return copy.stamp if copy.member else _stamp(os.stat(copy.path))
    except OSError:
        return None


class Disk:
    """Keeps each zip open once it has been looked into."""

    def __init__(self) -> None:
        self._zips: dict[str, zipfile.ZipFile] = {}

    def members(self, path: str) -> list[Copy]:
        try:
            saved_at, found = os.stat(path).st_mtime, self._zip(path).infolist()
        except OSError as error:
            raise _unreadable(path, error) from None
        except _BAD_ZIP:
            raise InputError(f"{path} is not a whole zip file. Download it again.") from None
        zip_number = repeat_number("".join(re.findall(r"\(\d{1,4}\)", path.rpartition("/")[2])))
        copies = []
        for info in found:
            name, number = original(info.filename.replace("\\", "/").rpartition("/")[2])
            if is_plain_name(name) and info.filename.isprintable():
                times = saved_at, min(saved_at, _time_of(info) or saved_at)
                copies.append(
                    Copy(
                        name,
                        (zip_number, number),
                        path,
                        info.filename,
                        f"{info.file_size}:{info.CRC}",
                        *times,
                    )
                )
        return copies

    def read(self, copy: Copy) -> bytes:
        try:
            return self._unzip(copy) if copy.member else _read_file(copy.path)
        except _ABSENT:
            raise not_published(copy.place) from None
        except OSError as error:
            raise _unreadable(copy.place, error) from None

    def close(self) -> None:
        while self._zips:
            self._zips.popitem()[1].close()

    def _zip(self, path: str) -> zipfile.ZipFile:
        if path not in self._zips:
            if not stat.S_ISREG(os.stat(path).st_mode):
                raise zipfile.BadZipFile
            self._zips[path] = zipfile.ZipFile(path)
        return self._zips[path]

    def _unzip(self, copy: Copy) -> bytes:
        try:
            with self._zip(copy.path).open(copy.member) as file:
                data = file.read(MAX_FILE_BYTES + 1)
        except (*_BAD_ZIP, KeyError):
            raise InputError(
                f"{copy.place} cannot be unpacked: the zip is damaged, has a password or uses a rare "
                "compression. Unpack it into a folder, or download it again."
            ) from None
        check_size(len(data), MAX_FILE_BYTES, copy.place)
        return data


def _read_file(path: str) -> bytes:
    before = os.stat(path)
    if not stat.S_ISREG(before.st_mode):  # Reading a pipe would wait for ever.
        raise InputError(f"{path} is not a regular file. Move it out of the folder.")
    check_size(before.st_size, MAX_FILE_BYTES, path)
    descriptor = os.open(path, os.O_RDONLY)
    try:
        data = os.read(descriptor, before.st_size + 1)
        while len(data) < before.st_size and (more := os.read(descriptor, before.st_size)):
            data += more
    finally:
        os.close(descriptor)
    if len(data) != before.st_size or _stamp(os.stat(path)) != _stamp(before):
        raise UnavailableError(f"{path} is still being written. Try again later.")
    return data


def _time_of(info: zipfile.ZipInfo) -> float | None:
    """A zip's times have no zone, so they are read as this machine's."""
    return time.mktime((*info.date_time, 0, 0, -1)) if info.date_time[0] >= FIRST_REAL_YEAR else None


def _stamp(status: os.stat_result) -> str:
    """With the change time, because a copy can keep both the size and the modification time."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def _unreadable(real: str, error: OSError) -> BolsawatchError:
    if isinstance(error, PermissionError):
        return ForbiddenError(f"{real} cannot be read. Give this account permission to read it.")
    return TemporaryError(f"{real} cannot be read: {error.strerror}. Check the disk or the network share.")

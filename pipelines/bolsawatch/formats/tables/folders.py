"""What people put in a folder, apart from what their computers leave there."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath

from bolsawatch.errors import InputError
from bolsawatch.names import legible

WORKBOOKS = (".xlsx", ".xlsm")
READABLE = (".csv", ".tsv", ".txt", *WORKBOOKS)
SPREADSHEETS = (
    *READABLE,
    *(".xls", ".xlsb", ".xltx", ".ods", ".fods", ".numbers", ".gsheet", ".json", ".parquet", ".xml"),
)
_LITTER = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini|__MACOSX|.*:Zone\.Identifier", re.IGNORECASE)
# Windows hides extensions, so people save control.csv.csv; browsers add " (1)".
_ENDINGS = re.compile(r"(\.(csv|tsv|txt|xlsx))?( ?\([0-9]+\))?\.[a-z]+( ?\([0-9]+\))?(\.gz)?$", re.IGNORECASE)


def entries(folder: Path) -> list[Path]:
    try:
        names = sorted(path.name for path in folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    return [folder / name for name in names if not _LITTER.fullmatch(name)]


def files_under(folder: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    """The files at any depth. A subfolder that cannot be listed stands for its files."""
    if (real := folder.resolve()) in above:  # A link that leads back up.
        return
    try:
        paths = entries(folder)
    except InputError:
        yield folder
        return
    for path in paths:
        yield from files_under(path, above | {real}) if path.is_dir() else (path,)


def unread_among(paths: Iterable[Path]) -> list[Path]:
    """These, but for empty subfolders, in which nothing can be lost."""
    return [path for path in paths if not path.is_dir() or next(files_under(path), None)]


def name_in(folder: Path, path: Path) -> str:
    """How a file is cited: from this folder, and with a final slash if it is a subfolder."""
    return legible("/".join(path.parts[len(folder.parts) :]) + ("/" if path.is_dir() else ""))


def suffix(path: PurePath) -> str:
    """The extension in lower case: `.csv` for `A.CSV` and for `a.csv.gz`."""
    name = path.name.lower().removesuffix(".gz")
    return name[name.rfind(".") :] if "." in name else ""


def bare_name(file: str) -> str:
    """A file's name as its author meant it."""
    return _ENDINGS.sub("", file).strip()

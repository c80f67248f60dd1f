"""Where the sql/ folder is: inside the package in a wheel, at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
SQL = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parents[1] / "sql"


def read_all(pattern: str) -> list[str]:
    """The files under sql/ that match, in name order."""
    return [path.read_text(encoding="utf-8") for path in sorted(SQL.glob(pattern))]

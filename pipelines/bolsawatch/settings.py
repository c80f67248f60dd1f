"""Settings, from flags, then `BOLSAWATCH_*` variables, then `bolsawatch.toml` in the home folder."""

import difflib
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from bolsawatch import pasted
from bolsawatch.addresses import scheme_of
from bolsawatch.errors import InputError
from bolsawatch.formats.text import decode

SETTINGS_FILE = "bolsawatch.toml"
SETTINGS_TEMPLATE = Path(__file__).with_name("bolsawatch.example.toml")
DEFAULT_HOME = "bolsawatch-home"
LANGUAGES = ("en", "es")
KINDS = ("ofei", "pronsin", "trsd", "trsm", "tdia", "totaldia")  # What the legal test reads.
_SOURCED = (*KINDS, "reservoirs")
_SECRET_VARIABLE = re.compile("BOLSAWATCH_.*(PASSWORD|SECRET)")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Fields that can hold a password stay out of `repr`."""

    home: Path
    reference: Path
    source: tuple[str, ...] = field(default=(), repr=False)
    source_by_kind: Mapping[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    timeout_seconds: float = 30
    retries: int = 3
    language: str = "en"
    watch: tuple[str, ...] = ()
    complete_cost_history: bool = False
    mixed_fuel: str = "coal"
    whole_offer_days: tuple[date, ...] = ()
    revisit_days: int = 45
    wait_hours: float = 6
    water_spilling_multiple: float = 1.5
    water_full_multiple: float = 3
    water_full_ratio: float = 0.95
    smtp_url: str | None = field(default=None, repr=False)
    mail_from: str | None = None

    def sources_for(self, kind: str) -> tuple[str, ...]:
        """Where to look for one kind of file, in order."""
        return self.source_by_kind.get(kind, self.source)

    def all_sources(self) -> list[str]:
        return [*self.source, *(address for group in self.source_by_kind.values() for address in group)]

    def passwords(self) -> list[str]:
        """Every spelling of each password in a URL or a variable, longest first, for masking."""
        found = [text for name, text in os.environ.items() if _SECRET_VARIABLE.fullmatch(name)]
        for address in [*self.all_sources(), self.smtp_url or ""]:
            login = address.partition("://")[2].rpartition("@")[0]
            found.append(login.partition(":")[2])
        spellings = {form for one in found for form in (one, unquote(one), quote(one, safe=""))}
        return sorted({*spellings, *map(str.strip, spellings)} - {""}, key=len, reverse=True)


def load_settings(home: Path | str | None = None, **overrides: object) -> Settings:
    """Read the settings of a home folder. An override of None or [] counts as not given."""
    folder = Path(home or os.environ.get("BOLSAWATCH_HOME") or DEFAULT_HOME).expanduser().absolute()
    path = folder / SETTINGS_FILE
    values: dict[str, Any] = {"reference": folder / "reference"}
    variables = {key: text for key in _PARSERS if (text := os.environ.get(f"BOLSAWATCH_{key.upper()}"))}
    given = {key: value for key, value in overrides.items() if value not in (None, [], ())}
    layers: list[tuple[Mapping[str, object], Path, Callable[[str], str]]] = [
        (_read_file(path), folder, lambda key: f"{path}: {key}"),
        (variables, Path.cwd(), lambda key: f"BOLSAWATCH_{key.upper()}"),
        (given, Path.cwd(), lambda key: f"--{key.replace('_', '-')}"),
    ]
    for layer, base, locate in layers:
        if "source" in layer:  # A stronger layer's source replaces every weaker one, by kind too.
            values = {key: value for key, value in values.items() if not key.startswith("source_")}
        for key, raw in layer.items():
            values[key] = _parse(key, raw, base, locate(key))
    by_kind = {kind: values.pop(f"source_{kind}") for kind in _SOURCED if f"source_{kind}" in values}
    return Settings(home=folder, source_by_kind=by_kind, **values)


def _read_file(path: Path) -> dict[str, object]:
    """A line that TOML refuses gets a second try with plain spaces and quotes."""
    if not path.is_file():
        for other in path.parent.glob("*"):  # Windows hides extensions, so Notepad adds one unseen.
            if other.name.lower() in (SETTINGS_FILE, f"{SETTINGS_FILE}.txt", f"{SETTINGS_FILE}.toml"):
                raise InputError(f"{other} is not read. Name it {SETTINGS_FILE}.")
        return {}
    lines = decode(path.read_bytes()).splitlines()
    while True:
        try:
            return tomllib.loads("\n".join(lines) + "\n")
        except tomllib.TOMLDecodeError as error:
            place = re.search(r"at line (\d+)", str(error))
            suspects = slice(int(place[1]) - 1, int(place[1])) if place else slice(None)
            mended = [pasted.plain(line) for line in lines[suspects]]
            if mended == lines[suspects]:
                hint = pasted.oddity(mended[0].partition("#")[0]) if place and mended else ""
                raise InputError(
                    f"{path}: {error}.{hint} Write each setting as name = value, with text in quotes "
                    "(single quotes for a Windows path)."
                ) from None
            lines[suspects] = mended


def _parse(key: str, raw: object, base: Path, where: str) -> object:
    if key not in _PARSERS:
        nearest = difflib.get_close_matches(key.lower(), _PARSERS, n=1, cutoff=0)[0]
        raise InputError(f"{where} is not a setting. Did you mean {nearest}?")
    if isinstance(raw, dict):
        raise InputError(f"{where} must be written as {key} = value, not as a [{key}] section.")
    try:
        return _PARSERS[key](raw, base)
    except ValueError as error:
        raise InputError(f"{where} must be {error}.{pasted.oddity(' '.join(_items(raw)))}") from None


_Parser = Callable[[object, Path], object]


def _items(raw: object) -> list[str]:
    """A list, or text with `|` between the items, as a variable must have it."""
    items = raw if isinstance(raw, list | tuple) else pasted.unquoted(str(raw)).split("|")
    return [text for item in items if (text := pasted.unquoted(str(item)))]


def _word(raw: object) -> str:
    return pasted.unquoted(pasted.spaced(str(raw)))


def _path(raw: object, base: Path) -> Path:
    """A folder may truly have an odd character in its name."""
    as_typed = base / Path(str(raw)).expanduser()
    is_meant = str(raw).isascii() or os.path.exists(as_typed)  # noqa: PTH110 - it never raises.
    return as_typed if is_meant else base / Path(_word(raw)).expanduser()


def _sources(raw: object, base: Path) -> tuple[str, ...]:
    return tuple(_word(item) if scheme_of(_word(item)) else str(_path(item, base)) for item in _items(raw))


def _names(raw: object, _: Path) -> tuple[str, ...]:
    if any(map(pasted.has_double_quote, _items(raw))):
        raise ValueError('a list of names such as ["EEPPM", "ISAGEN"]')
    return tuple(map(_word, _items(raw)))


def _text(raw: object, _: Path) -> str:
    return _word(raw)


def _flag(raw: object, _: Path) -> bool:
    word = _word(raw).lower()
    if word not in ("true", "false", "1", "0", "yes", "no"):
        raise ValueError("true or false")
    return word in ("true", "1", "yes")


def _days(raw: object, _: Path) -> tuple[date, ...]:
    try:
        return tuple(sorted(date.fromisoformat(_word(item)) for item in _items(raw)))
    except ValueError:
        raise ValueError("a list of days such as [2024-03-05]") from None


def _choice(*words: str) -> _Parser:
    def parse(raw: object, _: Path) -> str:
        word = _word(raw).lower()
        if word not in words:
            raise ValueError(f"one of {', '.join(words)}")
        return word

    return parse


def _number(kind: type[int] | type[float], least: float, most: float) -> _Parser:
    def parse(raw: object, _: Path) -> float:
        try:
            number = kind(_word(raw))
        except ValueError:
            number = float("nan")
        if not least <= number <= most:
            raise ValueError(f"a {'whole ' if kind is int else ''}number from {least} to {most}")
        return number

    return parse


_PARSERS: dict[str, _Parser] = {
    "reference": _path,
    "source": _sources,
    **{f"source_{kind}": _sources for kind in _SOURCED},
    "timeout_seconds": _number(float, 0.1, 3600),
    "retries": _number(int, 0, 10),
    "language": _choice(*LANGUAGES),
    "watch": _names,
    "complete_cost_history": _flag,
    "mixed_fuel": _choice("coal", "gas", "other"),
    "whole_offer_days": _days,
    "revisit_days": _number(int, 0, 3660),
    "wait_hours": _number(float, 0, 23),
    "water_spilling_multiple": _number(float, 1, 1000),
    "water_full_multiple": _number(float, 1, 1000),
    "water_full_ratio": _number(float, 0.01, 2),
    "smtp_url": _text,
    "mail_from": _text,
}

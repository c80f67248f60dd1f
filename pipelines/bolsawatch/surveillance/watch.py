"""Tells the views whom the operator watches, and which inputs it can never have.

Neither bears on a verdict, so a change of them makes no revision. sql/views/35_settings.sql reads them.
"""

import os
from collections.abc import Mapping

from bolsawatch.names import name_key
from bolsawatch.settings import Settings
from bolsawatch.sources.probe import kinds_held
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection, next_id, value

_OPTIONAL_KINDS = ("trsd", "tdia", "totaldia")
_WATER = ("water_spilling_multiple", "water_full_multiple", "water_full_ratio")
_DAYS_OF_DOUBT = 7  # Until so many are tested, a kind of file that never came may only be late.


def remember(connection: Connection, settings: Settings) -> None:
    """Call it in a run's transaction, once the days are stored."""
    wanted = _watching(connection, settings, _lacking(connection, settings))
    _store(connection, wanted | {name: repr(float(getattr(settings, name))) for name in _WATER})


def sync(settings: Settings) -> None:
    """For commands that only read: take up a `watch` that was set since the last run.

    Without one the last run's stands, since that run may have had it from its own environment.
    """
    if not (settings.watch and publish.exists(settings.home) and os.access(settings.home, os.W_OK)):
        return
    with publish.read(settings.home) as connection:
        stored = _stored(connection)
        lacking = [code for code in stored.get("limits", "").split("|") if code.startswith("no_")]
        wanted = _watching(connection, settings, lacking)
    if not wanted.items() <= stored.items():
        with publish.transaction(settings.home) as connection:
            _store(connection, wanted)


def names(connection: Connection) -> list[str]:
    """The `watch` setting as it was typed, whether or not any day knows those names."""
    return [name for name in _stored(connection).get("watch", "").split("|") if name]


def _watching(connection: Connection, settings: Settings, lacking: list[str]) -> dict[str, str]:
    keys = {name_key(name) for name in settings.watch}
    known = value(connection, "SELECT list(DISTINCT entity) FROM store.holding") if keys else None
    rivals = ["rival_costs"] if keys and not settings.complete_cost_history else []
    return {
        "watch": "|".join(settings.watch),
        "watched_entities": "|".join(sorted(name for name in known or () if name_key(name) in keys)),
        "limits": "|".join([*lacking, *rivals]),
    }


def _lacking(connection: Connection, settings: Settings) -> list[str]:
    """The kinds that no source can hold, or has ever given. One file, however late, ends the latter."""
    held = value(connection, "SELECT list(DISTINCT kind) FROM store.file") or ()
    tested = value(connection, "SELECT count(DISTINCT operating_day) FROM store.revision")
    is_sure = bool(settings.watch) or tested >= _DAYS_OF_DOUBT
    return [
        f"no_{kind}"
        for kind in _OPTIONAL_KINDS
        if (is_sure and kind not in held)
        or not any(kind in kinds_held(address) for address in settings.sources_for(kind))
    ]


def _stored(connection: Connection) -> dict[str, str]:
    return dict(connection.execute("FROM meta.setting").fetchall())


def _store(connection: Connection, wanted: Mapping[str, str]) -> None:
    stored = _stored(connection)
    for name, text in wanted.items():
        if stored.get(name, "") != text:
            number = next_id(connection, "setting", "setting_id")
            connection.execute("INSERT INTO store.setting VALUES (?, ?, ?)", [number, name, text])

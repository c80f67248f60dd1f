"""Runs the same rules on altered inputs, in memory. It is analysis: nothing is stored or sent."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from bolsawatch.surveillance import replay
from bolsawatch.surveillance.runs import runs_of
from bolsawatch.surveillance.scenario import Scenario, alter, checked
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection, frame

_ENTITY = ["operating_day", "level", "entity"]
_OFFER = ["operating_day", "resource", "configuration"]
_KEYS = {"ior": [*_ENTITY, "hour"], "conduct": [*_OFFER, "hour"]}

# What each day took from XM's files, which no scenario changes.
_XM_INPUTS = """
    SELECT operating_day, input
    FROM (
        SELECT revision_id, concat_ws('|', role, file_id) AS input
        FROM store.evidence JOIN store.file USING (file_id) WHERE day IS NOT NULL
        UNION SELECT revision_id, subject FROM store.notice WHERE code = 'missing_offer_price'
    ) JOIN revision USING (revision_id)
    WHERE operating_day IN ?
"""


class WhatIf(NamedTuple):
    """The `ior` and `conduct` views under the scenario, and as they are stored."""

    ior: pl.DataFrame
    conduct: pl.DataFrame
    actual_ior: pl.DataFrame
    actual_conduct: pl.DataFrame


def what_if(home: Path, days: Sequence[date], scenario: Scenario) -> WhatIf:
    """Each day starts from the inputs of its newest revision, so that only the scenario differs."""
    with publish.read(home) as warehouse:
        batches = replay.batches(warehouse, runs_of(warehouse, days))
        scenario = checked(scenario, warehouse, days[0], days[-1])
        altered = [views for batch in batches for views in _altered(warehouse, home, batch, scenario)]
        actual = [
            frame(warehouse, f"FROM {view} WHERE operating_day BETWEEN ? AND ?", [days[0], days[-1]]).sort(
                key
            )
            for view, key in _KEYS.items()
        ]
    ior, conduct = (pl.concat(views[view] for views in altered).sort(key) for view, key in _KEYS.items())
    return WhatIf(ior, conduct, *actual)


def _altered(
    warehouse: Connection, home: Path, batch: replay.Batch, scenario: Scenario
) -> Iterator[dict[str, pl.DataFrame]]:
    days = [made.day for made in batch]
    with replay.repeated(
        warehouse, home, batch, lambda scratch: alter(scratch, warehouse, days, scenario)
    ) as again:
        strayed = set()
        if not replay.is_one_run(batch):
            stored, found = (set(one.execute(_XM_INPUTS, [days]).fetchall()) for one in (warehouse, again))
            strayed = {day for day, _ in stored ^ found}
        sound = [day for day in days if day not in strayed]
        query = "FROM {} WHERE list_contains(?::DATE[], operating_day)"
        yield {view: frame(again, query.format(view), [sound]) for view in _KEYS}
    for alone in replay.one_run_each([made for made in batch if made.day in strayed]):
        yield from _altered(warehouse, home, alone, scenario)


def daily_changes(result: WhatIf) -> pl.DataFrame:
    """Each day's lowest IOR and failures, before and after."""

    def summary(ior: pl.DataFrame, conduct: pl.DataFrame) -> pl.DataFrame:
        failures = conduct.filter(verdict="fail").group_by("operating_day").len("failures")
        lowest = ior.group_by("operating_day").agg(lowest_ior=pl.col("ior").min().round(6))
        return lowest.join(failures, on="operating_day", how="left").fill_null(0)

    before, after = summary(result.actual_ior, result.actual_conduct), summary(result.ior, result.conduct)
    columns = ["lowest_ior", "lowest_ior_what_if", "failures", "failures_what_if"]
    return (
        before.join(after, on="operating_day", suffix="_what_if")
        .select("operating_day", *columns)
        .sort("operating_day")
    )


def pivotal_changes(result: WhatIf) -> pl.DataFrame:
    """The hours in which each entity becomes, or stops being, pivotal."""
    label = pl.when("is_pivotal").then(pl.lit("pivotal"))
    return _changes(result.actual_ior, result.ior, _ENTITY, label, "not pivotal")


def verdict_changes(result: WhatIf) -> pl.DataFrame:
    """The hours in which each priced offer gets another verdict."""
    provisional = pl.when("is_provisional").then(pl.lit("provisional ")).otherwise(pl.lit(""))
    label = pl.when(pl.col("offer_cop_kwh").is_not_null()).then(provisional + pl.col("verdict"))
    return _changes(result.actual_conduct, result.conduct, _OFFER, label, "not tested")


def _changes(
    before: pl.DataFrame, after: pl.DataFrame, key: list[str], label: pl.Expr, absent: str
) -> pl.DataFrame:
    hourly = [*key, "hour"]
    return (
        before.select(*hourly, actual=label)
        .join(after.select(*hourly, what_if=label), on=hourly, how="full", coalesce=True, nulls_equal=True)
        .with_columns(pl.col("actual", "what_if").fill_null(absent))
        .filter(pl.col("actual") != pl.col("what_if"))
        .group_by(*key, "actual", "what_if")
        .agg(hours=pl.col("hour").sort())
        .sort(*key, "actual", "what_if")
    )

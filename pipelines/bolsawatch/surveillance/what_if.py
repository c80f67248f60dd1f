"""Runs the same rules on altered inputs, in memory. It is analysis: nothing is stored or sent."""

from collections.abc import Sequence
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from bolsawatch.surveillance import rules, scratch
from bolsawatch.surveillance.runs import runs_of
from bolsawatch.surveillance.scenario import Scenario, alter, checked
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import frame

_ENTITY = ["operating_day", "level", "entity"]
_OFFER = ["operating_day", "resource", "configuration"]
_KEYS = {"ior": [*_ENTITY, "hour"], "conduct": [*_OFFER, "hour"]}


class WhatIf(NamedTuple):
    """The `ior` and `conduct` views under the scenario, and as they are stored."""

    ior: pl.DataFrame
    conduct: pl.DataFrame
    actual_ior: pl.DataFrame
    actual_conduct: pl.DataFrame


def what_if(home: Path, days: Sequence[date], scenario: Scenario) -> WhatIf:
    """Each day starts from the inputs of its newest revision, so that only the scenario differs."""
    altered: dict[str, list[pl.DataFrame]] = {view: [] for view in _KEYS}
    with publish.read(home) as warehouse:
        runs = runs_of(warehouse, days)
        scenario = checked(scenario, warehouse, days[0], days[-1])
        for run in runs:
            basis = rules.Basis(run["parameters"], run["reference_file_ids"])
            for chunk in rules.in_chunks(run["days"]):
                with closing(scratch.restore_inputs(warehouse, home, chunk, run)) as connection:
                    rules.apply(connection, chunk, alter(connection, warehouse, chunk, basis, scenario))
                    rules.store(connection, run["run_id"])
                    for view, frames in altered.items():
                        frames.append(frame(connection, f"FROM {view}"))
        actual = [
            frame(warehouse, f"FROM {view} WHERE operating_day BETWEEN ? AND ?", [days[0], days[-1]]).sort(
                key
            )
            for view, key in _KEYS.items()
        ]
    ior, conduct = (pl.concat(altered[view]).sort(key) for view, key in _KEYS.items())
    return WhatIf(ior, conduct, *actual)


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

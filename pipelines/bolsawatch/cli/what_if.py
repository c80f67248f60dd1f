"""`what-if`: stored days under other conditions."""

from pathlib import Path
from typing import Annotated

import typer

from bolsawatch.cli.options import Day, Home, To, chosen_days
from bolsawatch.cli.printing import say
from bolsawatch.errors import UsageError
from bolsawatch.settings import load_settings

app = typer.Typer()

_ROWS_SHOWN = 60


def _figure(about: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="NUMBER", help=about)
    return option


@app.command("what-if")
def what_if(
    day: Day = None,
    to: To = None,
    demand_factor: Annotated[str, _figure("Multiply demand, as in 1.3.")] = "1",
    plant_out: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A plant or unit with no availability. Repeatable."),
    ] = None,
    merge: Annotated[
        list[str] | None, typer.Option(metavar="A+B", help="Agents or parents under one parent. Repeatable.")
    ] = None,
    offer: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLANT=PRICE", help="Another offer, in COP/kWh; PLANT:n for a configuration. Repeatable."
        ),
    ] = None,
    price_multiplier: Annotated[str | None, _figure("In place of the law's 1.40.")] = None,
    cost_multiplier: Annotated[str | None, _figure("In place of the law's 1.15.")] = None,
    ior_threshold: Annotated[str | None, _figure("In place of the law's 1.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Also write the scenario's ior and conduct here, as CSV.")
    ] = None,
    home: Home = None,
) -> None:
    """Test stored days again under other conditions. Analysis only: it stores and sends nothing."""
    from bolsawatch.reports.export import write_frame
    from bolsawatch.reports.kit.formatting import hours_text
    from bolsawatch.reports.kit.plain_text import table
    from bolsawatch.surveillance import what_if as analysis
    from bolsawatch.surveillance.scenario import Scenario

    if any("=" not in text for text in offer or ()):
        raise UsageError("Write --offer as PLANT=PRICE, with the price in COP/kWh.")
    scenario = Scenario(
        demand_factor=demand_factor,
        plants_out=plant_out or (),
        mergers=[text.split("+") for text in merge or ()],
        offers=dict(text.rsplit("=", 1) for text in offer or ()),
        price_multiplier=price_multiplier,
        cost_multiplier=cost_multiplier,
        ior_threshold=ior_threshold,
    )
    result = analysis.what_if(load_settings(home).home, chosen_days(day, to), scenario)
    say("What-if: analysis, not a legal verdict. Nothing was stored or sent.")
    for title, changes in (
        ("Days", analysis.daily_changes(result)),
        ("Changes in who is pivotal", analysis.pivotal_changes(result)),
        ("Changes of verdict", analysis.verdict_changes(result)),
    ):
        shown = [
            [hours_text(c) if isinstance(c, list) else c for c in row]
            for row in changes.head(_ROWS_SHOWN).rows()
        ]
        say(f"\n{title}\n{table(changes.columns, shown, '  ') if shown else '  None.'}")
        if len(changes) > _ROWS_SHOWN:
            say(f"  ... and {len(changes) - _ROWS_SHOWN} more. --out writes every row of the scenario.")
    if out:
        say(write_frame(result.ior, out / "what_if_ior.csv"))
        say(write_frame(result.conduct, out / "what_if_conduct.csv"))

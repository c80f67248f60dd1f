"""The outlook on the terminal."""

from collections.abc import Sequence

import polars as pl

from bolsawatch import clock
from bolsawatch.reports.kit.formatting import clock_text
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.kit.plain_text import table
from bolsawatch.reports.outlook import advice
from bolsawatch.reports.outlook.advice import Offer
from bolsawatch.surveillance.outlook.forecast import Outlook
from bolsawatch.surveillance.outlook.request import Request

_DAYS_IN_FULL = 7


def outlook_text(found: Outlook, request: Request, language: str) -> str:
    """Each day in full or, for a long range, only its leading sentence."""
    rows = found.rows
    if rows.is_empty():
        return phrase("outlook.no_plants", language)
    closing = [phrase("outlook.about", language)]
    if not found.has_control:
        closing.insert(0, phrase("codes.scope.no_control", language))
    if not found.entities:
        if request.offers:  # Whoever drafts an offer wants to hear of that company, not of all.
            drafting = rows.filter(offer_source="draft")["entity"].unique().to_list()
            rows = rows.filter(pl.col("entity").is_in(drafting))
        closing.append(
            phrase(f"outlook.{'drafting_company' if request.offers else 'whole_market'}", language)
        )
    days = advice.offers_by_day(rows)
    if len(days) > _DAYS_IN_FULL:
        leads = "\n".join(advice.lead(offers, language) for offers in days.values())
        return "\n\n".join([leads, "\n".join([*closing, phrase("outlook.long_range", language)])])
    parts = [
        _day(rows.filter(operating_day=day), offers, language, known_now=request.known_now)
        for day, offers in days.items()
    ]
    return "\n\n".join([*parts, "\n".join(closing)])


def _day(rows: pl.DataFrame, offers: Sequence[Offer], language: str, *, known_now: bool) -> str:
    day = offers[0].operating_day
    when = (
        phrase("outlook.known_now", language)
        if known_now
        else advice.deadline_text(day, clock.now(), language)
    )
    cells = [
        [
            offer.name,
            advice.offer_text(offer, language),
            advice.pref_text(offer.pref, language),
            advice.clear_text(offer, language),
            advice.risk_text(offer, language),
        ]
        for offer in offers
    ]
    parts = [
        "\n".join([advice.lead(offers, language), *advice.dominance(offers, language), when]),
        table(advice.headings(language, "plant", "offer", "pref", "clear", "risk"), cells),
        _hours_at_stake(rows, language),
        "\n".join(advice.notes(offers, language)),
    ]
    return "\n\n".join(filter(None, parts))


def _hours_at_stake(rows: pl.DataFrame, language: str) -> str:
    at_stake = rows.filter(pl.col("pivotal").is_in(["likely", "possible"])).sort("ior")
    prefs = {row["hour"]: row for row in at_stake.filter(~pl.col("is_thermal")).to_dicts()}
    cells = [
        [
            row["hour"],
            clock_text([row["hour"]]),
            advice.ior_text([row["ior_low"], row["ior"], row["ior_high"]], language),
            advice.pref_text(
                [prefs.get(row["hour"], {}).get(f"pref{end}_cop_kwh") for end in ("_low", "", "_high")],
                language,
            ),
        ]
        for row in at_stake.unique("hour", keep="first").sort("hour").to_dicts()
    ]
    return table(advice.headings(language, "hour", "clock", "ior", "spot_pref"), cells) if cells else ""

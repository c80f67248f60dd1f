"""The section on the next offer, for the daily report and for compliance's mail.

It holds draft offers, so it must never reach the regulator or an agent. It reads only what
`next_offer.prepare` kept, and is empty without that.
"""

import logging
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple, TypeVar

import polars as pl
from markupsafe import Markup

from bolsawatch import law
from bolsawatch.reports.kit import charts, pages
from bolsawatch.reports.kit.formatting import exact
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.outlook import advice
from bolsawatch.reports.outlook.advice import Offer
from bolsawatch.surveillance.outlook import next_offer
from bolsawatch.surveillance.outlook.next_offer import NextOffer

_log = logging.getLogger(__name__)
_Shown = TypeVar("_Shown")

_TONES = {"likely": "fail", "possible": "provisional", "unknown": "muted", "clear": "pass"}
_LABELS = [str(hour) if hour % 3 == 0 else "" for hour in range(1, 25)]


class MailBlock(NamedTuple):
    heading: str
    lead: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    paragraphs: Sequence[str]


def html(home: Path, day: date, language: str) -> Markup:
    """The section for the report of this tested day."""
    return _shown(_html, home, day, language) or Markup()


def mail_block(home: Path, day: date, language: str) -> MailBlock | None:
    """The same without charts, which mail clients do not show. It lists only offers to act on."""
    return _shown(_mail_block, home, day, language)


def _shown(
    show: Callable[[NextOffer, list[Offer], str], _Shown], home: Path, day: date, language: str
) -> _Shown | None:
    kept = next_offer.kept(home, day)
    if kept is None or kept.rows.is_empty():
        return None
    try:
        (offers,) = advice.offers_by_day(kept.rows).values()
        return show(kept, offers, language)
    except (KeyError, TypeError, ValueError, pl.exceptions.PolarsError) as error:  # As from another release.
        _log.warning("The section on the next offer is left out of %s: %s", day, error)
        return None


def _mail_block(kept: NextOffer, offers: list[Offer], language: str) -> MailBlock:
    deadline = advice.deadline_text(offers[0].operating_day, kept.made_at, language)
    return MailBlock(
        phrase("outlook.title", language),
        f"{advice.lead(offers, language)} {deadline}",
        advice.headings(language, "plant", "risk", "offer", "clear"),
        [
            [
                offer.name,
                advice.risk_text(offer, language),
                exact(offer.offer_cop_kwh, language, 2),
                advice.clear_text(offer, language),
            ]
            for offer in offers
            if offer.needs_limit
        ],
        [
            *advice.dominance(offers, language),
            *advice.notes(offers, language),
            phrase("outlook.about", language),
        ],
    )


def _html(kept: NextOffer, offers: list[Offer], language: str) -> Markup:
    charted = min(offers, key=_urgency)
    hours = kept.rows.filter(
        pl.col("configuration").eq_missing(charted.configuration), resource=charted.resource
    )
    return Markup(
        pages.render(
            "outlook/section.html",
            language,
            advice=advice,
            offers=offers,
            tones=_TONES,
            made_at=kept.made_at,
            charts=[chart for draw in (_pref_chart, _ior_chart) if (chart := draw(charted, hours, language))],
        )
    )


def _urgency(offer: Offer) -> tuple[float, ...]:
    """Of the offers that can be drawn, the riskiest; then a draft; then one whose PREF moves by the hour."""
    low = offer.pref[0]
    risk, dearness = advice.RISKS.index(offer.risk), (offer.offer_cop_kwh or 0) / (low or 1)
    return low is None, risk, offer.offer_source == "last_known", offer.is_thermal, -dearness


def _pref_chart(offer: Offer, hours: pl.DataFrame, language: str) -> Markup | None:
    if offer.pref[0] is None:
        return None
    lines = [charts.Series("PREF", hours["pref_cop_kwh"].to_list())]
    if offer.offer_cop_kwh is not None:
        name = phrase(
            f"outlook.chart.{'last_known' if offer.offer_source == 'last_known' else 'offer'}", language
        )
        lines.append(charts.Series(name, hours["offer_cop_kwh"].to_list(), "fail"))
    title = phrase("outlook.chart.pref", language, plant=offer.name)
    return charts.line_chart(
        title, _LABELS, lines, language, bands=_bands(hours, "pref_{}_cop_kwh", language)
    )


def _ior_chart(offer: Offer, hours: pl.DataFrame, language: str) -> Markup | None:
    if offer.ior[0] is None:
        return None
    title, line = (
        phrase("outlook.chart.ior", language, entity=offer.entity),
        charts.Series("IOR", hours["ior"].to_list()),
    )
    threshold = float(law.periods()[-1]["ior_threshold"])
    return charts.line_chart(title, _LABELS, [line], language, threshold, _bands(hours, "ior_{}", language))


def _bands(hours: pl.DataFrame, column: str, language: str) -> list[charts.Band]:
    """The range, in another tone where the plant may be tested."""
    spans = hours.select(
        column.format("low"), column.format("high"), pl.col("pivotal").is_in(advice.RISKS[:2])
    )
    bands = [
        charts.Band(
            phrase(f"outlook.chart.{name}", language),
            [
                (low, high) if at_stake == wanted and low is not None else None
                for low, high, at_stake in spans.rows()
            ],
            tone,
        )
        for name, wanted, tone in (("range", False, "muted"), ("at_stake", True, "provisional"))
    ]
    return [band for band in bands if any(band.spans)]

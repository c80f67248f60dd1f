"""One day's outlook, offer by offer, and the sentences that a trader acts on."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import ROUND_FLOOR, Decimal
from typing import NamedTuple

import polars as pl

from bolsawatch import clock
from bolsawatch.reports.kit.formatting import NOTHING, beside, clock_text, day_text, exact, hours_text, number
from bolsawatch.reports.kit.phrases import entry, listed, phrase
from bolsawatch.reports.kit.wording import reason_text
from bolsawatch.surveillance.outlook.request import deadline

RISKS = ("likely", "possible", "unknown", "clear")  # The worst first.

_MOST_NAMED = 4


class Offer(NamedTuple):
    """One price for the whole day. IOR is the tightest hour's, and PREF that of the hour that bounds it."""

    operating_day: date
    resource: str
    configuration: int | None
    entity: str
    is_thermal: bool
    offer_cop_kwh: float | None
    offer_source: str | None
    offer_day: date | None
    max_clear_cop_kwh: float | None
    risk: str
    hours: list[int]  # Those with that risk.
    likely_pivotal: list[int]
    maybe_pivotal: list[int]  # The likely ones too.
    ior: tuple[float | None, float | None, float | None]
    pref: tuple[float | None, float | None, float | None]
    reasons: list[str]

    @property
    def name(self) -> str:
        return self.resource if self.configuration is None else f"{self.resource}:{self.configuration}"

    @property
    def needs_limit(self) -> bool:
        """It is not clear, and a lower price would be."""
        return self.risk != "clear" and self.max_clear_cop_kwh is not None


def offers_by_day(rows: pl.DataFrame) -> dict[date, list[Offer]]:
    """Each day's offers, the riskiest first."""
    risk, hour = pl.col("risk").cast(pl.Enum(RISKS)), pl.col("hour")
    is_at_stake = pl.col("pivotal").is_in(RISKS[:2])
    summed = (
        rows.sort(~is_at_stake, "pref_low_cop_kwh", "pref_cop_kwh", "hour")
        .group_by("operating_day", "resource", "configuration")
        .agg(
            pl.col("entity", "is_thermal").first(),
            pl.col("offer_cop_kwh", "offer_source", "offer_day", "max_clear_cop_kwh").first(),
            risk=risk.min(),
            hours=hour.filter(risk == risk.min()),
            likely_pivotal=hour.filter(pivotal="likely"),
            maybe_pivotal=hour.filter(is_at_stake),
            ior=pl.concat_list("ior_low", "ior", "ior_high").sort_by("ior", "hour").first(),
            pref=pl.concat_list("pref_low_cop_kwh", "pref_cop_kwh", "pref_high_cop_kwh").first(),
            reasons=pl.col("reason").drop_nulls().unique(maintain_order=True).str.join(","),
        )
        .sort("operating_day", "risk", "resource", "configuration")
    )
    by_day = defaultdict(list)
    for row in summed.iter_rows(named=True):
        reasons = [code for code in dict.fromkeys(row.pop("reasons").split(",")) if code]
        by_day[row["operating_day"]].append(Offer(**row, reasons=reasons))
    return by_day


def lead(offers: Sequence[Offer], language: str) -> str:
    """What to do, in a sentence or two."""
    counts = {risk: sum(offer.risk == risk for offer in offers) for risk in RISKS}
    to_limit = [offer for offer in offers if offer.needs_limit]
    worst, day = offers[0].risk, day_text(offers[0].operating_day, language, "full")
    is_safe = not any(offer.maybe_pivotal or offer.ior[0] is None for offer in offers)
    if worst == "clear" and is_safe:
        return phrase("outlook.lead.not_pivotal", language, day=day)
    sentences = [phrase(f"outlook.lead.{worst}", language, day=day, n=counts[worst])]
    sentences += [
        phrase(f"outlook.lead.also_{risk}", language, n=counts[risk])
        for risk in RISKS[RISKS.index(worst) + 1 : -1]
        if counts[risk]
    ]
    if is_safe:
        sentences.append(phrase("outlook.lead.still_not_pivotal", language))
    elif worst != "unknown" and all(offer.offer_source == "last_known" for offer in offers[: counts[worst]]):
        sentences.append(phrase("outlook.lead.no_drafts", language))
    if to_limit:
        limits = [
            phrase("outlook.lead.limit", language, plant=offer.name, price=clear_text(offer, language))
            for offer in to_limit
        ]
        sentences.append(phrase("outlook.lead.advice", language, limits=_some(limits, language)))
    return " ".join(sentences)


def dominance(offers: Sequence[Offer], language: str) -> list[str]:
    """A sentence for each company that may be pivotal or, if none is, for the nearest."""
    by_entity: dict[str, Offer] = {}
    for offer in sorted(
        (each for each in offers if each.ior[1] is not None), key=lambda each: each.ior[1] or 0
    ):
        by_entity.setdefault(offer.entity, offer)
    tightest = list(by_entity.values())
    sentences = []
    for offer in [each for each in tightest if each.maybe_pivotal] or tightest[:1]:
        spans = {"likely": offer.likely_pivotal, "possible": {*offer.maybe_pivotal} - {*offer.likely_pivotal}}
        parts = [
            phrase(
                f"outlook.pivotal.{risk}",
                language,
                n=len(hours),
                hours=hours_text(hours),
                clock=clock_text(hours),
            )
            for risk, hours in spans.items()
            if hours
        ]
        ior = ior_text(offer.ior, language)
        kind = "some" if parts else "unknown" if offer.ior[0] is None else "none"
        hours = listed(parts, language)
        sentences.append(
            phrase(f"outlook.pivotal.{kind}", language, entity=offer.entity, when=hours, ior=ior)
        )
    return sentences


def notes(offers: Sequence[Offer], language: str) -> list[str]:
    """What is missing or stands in, with the plants that it touches."""
    plants = defaultdict(list)
    for offer in offers:
        is_old = offer.offer_source == "last_known" and offer.maybe_pivotal
        for code in [*offer.reasons, *(["last_known"] if is_old else [])]:
            plants[code].append(offer.resource)
    found = []
    for code, names in plants.items():
        is_ours = code in entry("outlook.reason")
        text = phrase(f"outlook.reason.{code}", language) if is_ours else reason_text(code, language)
        is_general = len(names) == len(offers)
        found.append(text if is_general else f"{_some(sorted(set(names)), language)}: {text}")
    return found


def deadline_text(day: date, now: datetime, language: str) -> str:
    state = "open" if clock.in_bogota(now) < deadline(day) else "closed"
    return phrase(f"outlook.deadline.{state}", language, day=day_text(deadline(day).date(), language))


def headings(language: str, *names: str) -> list[str]:
    return [phrase(f"outlook.column.{name}", language) for name in names]


def offer_text(offer: Offer, language: str) -> str:
    """The price, and its day if it is only the last one known."""
    price = exact(offer.offer_cop_kwh, language, 2)
    if offer.offer_source == "last_known" and offer.offer_day:
        return phrase(
            "outlook.offer_of", language, price=price, day=day_text(offer.offer_day, language, "short")
        )
    return price


def clear_text(offer: Offer, language: str) -> str:
    if offer.max_clear_cop_kwh is not None:
        return number(offer.max_clear_cop_kwh, language, 2)
    return phrase("outlook.any_price", language) if offer.risk == "clear" else NOTHING


def risk_text(offer: Offer, language: str) -> str:
    return phrase(f"outlook.risk.{offer.risk}", language, n=len(offer.hours), hours=hours_text(offer.hours))


def ior_text(figures: Sequence[float | None], language: str) -> str:
    """Rounding never makes an IOR look like 1."""
    return _range([NOTHING if each is None else beside(each, 1, language, 3) for each in figures], language)


def pref_text(figures: Sequence[float | None], language: str) -> str:
    """Rounded down, since an offer of what is shown must not be above it."""
    floored = [each and Decimal(str(each)).quantize(Decimal("0.01"), ROUND_FLOOR) for each in figures]
    return _range([number(each, language, 2) for each in floored], language)


def _range(texts: Sequence[str], language: str) -> str:
    low, middle, high = texts
    return middle if low == high else phrase("outlook.range", language, low=low, middle=middle, high=high)


def _some(items: Sequence[str], language: str) -> str:
    if len(items) > _MOST_NAMED:
        items = [
            *items[: _MOST_NAMED - 1],
            phrase("outlook.others", language, n=len(items) - _MOST_NAMED + 1),
        ]
    return listed(items, language)

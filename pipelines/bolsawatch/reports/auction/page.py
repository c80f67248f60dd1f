"""The auction's HTML report."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate
from math import ceil, floor, log10
from typing import Any

from markupsafe import Markup

from bolsawatch.auction import records
from bolsawatch.auction.contract_tables import party_contracts
from bolsawatch.auction.explain import binding_limits
from bolsawatch.auction.model import KWH_PER_MWH
from bolsawatch.auction.outcome import Outcome
from bolsawatch.auction.stages import Stage
from bolsawatch.reports.auction import text
from bolsawatch.reports.kit import formatting
from bolsawatch.reports.kit.charts import Series, line_chart
from bolsawatch.reports.kit.pages import render
from bolsawatch.reports.kit.phrases import phrase

_TONES = {"awarded": "accent", "no_trade": "muted", "competition_failed": "fail", "time_limit": "provisional"}
_MOST_CONTRACTS = 2000
_INTERVALS = 4
_POINTS_AN_INTERVAL = 250


def auction_page(outcome: Outcome, offers: Sequence[records.OfferRow], language: str) -> str:
    stages = [
        {
            "totals": totals,
            "chart": _curves(stage, language),
            "limits": binding_limits(stage),
            "offers": [row for row in offers if row.stage == stage.name],
            "contracts": _listed_contracts(stage),
        }
        for stage, totals in zip(outcome.stages, records.stage_rows(outcome), strict=True)
    ]
    return render(
        "auction.html",
        language,
        outcome=outcome,
        tone="provisional" if outcome.is_competition_waived else _TONES[outcome.status],
        summary=text.summary_lines(outcome, language),
        competition=text.competition_text(outcome.competition, language),
        stages=stages,
        breaches=list(records.breach_rows(outcome)),
        dpnd=list(records.dpnd_rows(outcome)),
        decimal=records.as_decimal,
        sentence=partial(text.sentence, language=language),
        location=partial(text.location_text, language=language),
        share=partial(text.share_text, language=language),
    )


def _listed_contracts(stage: Stage) -> list[tuple[Any, ...]]:
    """Empty where there are too many for a page."""
    table = party_contracts([stage])
    if table.length > _MOST_CONTRACTS:
        return []
    return [row for batch in table.batches(str) for row in batch["buyer", "seller", "daily_kwh"].rows()]


def _curves(stage: Stage, language: str) -> Markup | None:
    market = stage.market
    demand = _steps((o.price, o.max_kwh) for o in market.buys)[::-1]
    supply = _steps((o.price, o.max_kwh) for o in market.sells)
    awarded = _steps((o.price, stage.award.kwh(o)) for o in market.sells if stage.award.kwh(o))
    if not demand or not supply:
        return None
    shorter, longer = sorted(sum(mwh for _, mwh in side) for side in (demand, supply))
    least_interval = min(longer, 3 * shorter) / _INTERVALS  # A long tail would squeeze out the crossing.
    exponent = floor(log10(least_interval))
    interval = ceil(2 * least_interval / 10**exponent) * 10**exponent / 2
    points = [interval * n / _POINTS_AN_INTERVAL for n in range(_INTERVALS * _POINTS_AN_INTERVAL + 1)]
    labels = [
        "" if n % _POINTS_AN_INTERVAL else formatting.number(mwh, language, max(0, 1 - exponent))
        for n, mwh in enumerate(points)
    ]
    curves = [("supply", supply, "muted"), ("demand", demand, "accent"), ("awarded", awarded, "pass")]
    series = [
        Series(phrase(f"auction.chart.{name}", language), _prices_at(points, steps), tone)
        for name, steps, tone in curves
        if steps
    ]
    cap = None if market.average_cap is None else float(market.average_cap)
    return line_chart(phrase("auction.chart.title", language), labels, series, language, cap)


def _steps(offers: Iterable[tuple[Fraction, Fraction]]) -> list[tuple[float, float]]:
    """From (price, kWh) to (price, MWh), cheapest first. They are only drawn, so floats will do."""
    return sorted((float(price), float(kwh) / KWH_PER_MWH) for price, kwh in offers)


def _prices_at(points: Iterable[float], steps: list[tuple[float, float]]) -> list[float | None]:
    """A curve's price at each point in MWh, and None past its end."""
    ends = list(accumulate(mwh for _, mwh in steps))
    prices = [*(price for price, _ in steps), None]
    return [prices[bisect_left(ends, mwh)] for mwh in points]

"""An auction in sentences, for the terminal, the report, the workbook and the mail."""

from fractions import Fraction

from bolsawatch.auction.competition import SHARE_LIMIT, Competition, SellerShare
from bolsawatch.auction.model import KWH_PER_MWH, Notice
from bolsawatch.auction.outcome import Outcome
from bolsawatch.auction.records import as_decimal, stage_rows
from bolsawatch.auction.validation import Breach
from bolsawatch.reports.kit import formatting
from bolsawatch.reports.kit.phrases import listed, phrase

_NAMES_SHOWN = 12
_ALL_PLACES = 18


def sentence(notice: Notice, language: str) -> str:
    def shown(fact: object) -> object:
        if isinstance(fact, Fraction | int):
            has_too_many = notice.code.endswith("_decimals")
            return formatting.exact(
                as_decimal(fact, _ALL_PLACES) if has_too_many else as_decimal(fact), language
            )
        if isinstance(fact, list) and len(fact) > _NAMES_SHOWN:
            names = ", ".join(fact[:_NAMES_SHOWN])
            return phrase("auction.more", language, names=names, n=len(fact) - _NAMES_SHOWN)
        return listed(fact, language) if isinstance(fact, list) else fact

    return phrase(f"auction_codes.{notice.code}", language, **{k: shown(v) for k, v in notice.facts.items()})


def location_text(where: str, language: str) -> str:
    for key in ("auction.location", "auction.sheet"):
        where = where.replace(phrase(key, "en"), phrase(key, language))
    return where


def share_text(seller: SellerShare, language: str) -> str:
    """Never rounded so that it looks like the limit."""
    percent, limit = as_decimal(seller.share * 100, _ALL_PLACES), as_decimal(SHARE_LIMIT * 100)
    return phrase("common.percent", language, number=formatting.beside(percent, limit, language, 1))


def competition_text(competition: Competition, language: str) -> str:
    key = f"auction.competition.{competition.status}"
    named = [seller for seller in competition.shares if seller.is_over_limit] or competition.shares[:1]
    sentences = [phrase(key, language, name=s.name, share=share_text(s, language)) for s in named]
    return " ".join(sentences) or phrase(key, language)


def summary_lines(outcome: Outcome, language: str) -> list[str]:
    """What happened, in a sentence for each stage and one for anything that stopped a stage."""
    lines = (
        [competition_text(outcome.competition, language)] if outcome.status == "competition_failed" else []
    )
    if not outcome.stages:
        lines.append(phrase(f"auction.summary.{outcome.status}", language))
    for row in stage_rows(outcome):
        lines.append(
            phrase(
                "auction.summary.traded" if row.energy_kwh else "auction.summary.no_trade",
                language,
                stage=phrase(f"auction.stage.{row.stage}", language),
                energy=formatting.number(row.energy_kwh / KWH_PER_MWH, language, 2),
                price=formatting.number(row.average_price_cop_kwh, language, 2),
                contracts=formatting.number(row.contracts, language),
                n=row.contracts,
            )
        )
    if outcome.complement and not outcome.complement.stage and outcome.book.target_kwh:
        lines.append(phrase(f"auction.decision.{outcome.complement.decision}", language))
    if outcome.stages and outcome.is_competition_waived:
        lines.append(phrase("auction.summary.waived", language))
    if void := {(b.stage, b.offer.side, b.offer.id) for b in outcome.validation.breaches}:
        lines.append(phrase("auction.summary.void", language, n=len(void)))
    return lines


def breach_line(breach: Breach) -> str:
    offer = breach.offer
    return f"{offer.where}: {offer.side} offer {offer.id}: {breach.rule}: {sentence(breach.notice, 'en')}"


def finding_lines(outcome: Outcome) -> list[str]:
    """Every breach, warning and check not run, as the terminal and the logs show them."""
    lines = [breach_line(breach) for breach in outcome.validation.breaches]
    lines += [f"warning: {sentence(notice, 'en')}" for notice in outcome.warnings]
    return lines + [f"not run: {sentence(notice, 'en')}" for notice in outcome.validation.not_run]

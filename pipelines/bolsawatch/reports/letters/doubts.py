"""The sections that only compliance sees: provisional verdicts, its own figures, and what the inputs lack."""

from collections import defaultdict

from bolsawatch.reports.kit import own
from bolsawatch.reports.kit.formatting import exact
from bolsawatch.reports.kit.phrases import listed, phrase
from bolsawatch.reports.kit.wording import notice_text, reason_text
from bolsawatch.reports.letters import sections
from bolsawatch.reports.letters.blocks import Block, prose, table
from bolsawatch.reports.letters.facts import Facts
from bolsawatch.reports.letters.standing import DIFFERENCES
from bolsawatch.warehouse.database import Row

_MOST_GAPS = 25


def failures(facts: Facts, *, is_own: bool, language: str, has_days: bool) -> list[Block]:
    """The firm ones, then the provisional ones with what they rest on."""
    rows = facts.own_failures if is_own else facts.other_failures
    whose = "own_" if is_own else "other_" if facts.own_summaries else ""
    doubtful = [row for row in rows if row["is_provisional"]]
    codes = dict.fromkeys(code for row in doubtful for code in row["reason"].split(","))
    reasons = ",".join(code for code in codes if (code, is_own) not in facts.limited_reasons)
    note = f"{phrase('mail.note.provisional', language)} {reason_text(reasons, language)}".strip()
    firm = [row for row in rows if not row["is_provisional"]]
    return [
        sections.offers(f"{whose}fail", firm, language, has_days=has_days),
        sections.offers(f"{whose}provisional_fail", doubtful, language, [note], has_days=has_days),
    ]


def own_untested(facts: Facts, language: str) -> Block:
    """Silence about one of the operator's plants would read as a pass."""
    by_reason: dict[str, dict[str, None]] = defaultdict(dict)
    for row in facts.own_untested:
        codes = [code for code in row["reason"].split(",") if (code, True) not in facts.limited_reasons]
        by_reason[reason_text(",".join(codes), language)][row["resource"]] = None
    return prose(
        "own_untested",
        (f"{listed(names, language)}. {why}".strip() for why, names in by_reason.items()),
        language,
    )


def own_figures(facts: Facts, language: str, *, has_days: bool) -> Block:
    if has_days:
        return prose(
            "own_figures",
            [phrase("mail.note.own_figures_attached", language)] * bool(facts.own_figures),
            language,
        )
    rows = [
        [*_cited(row, language, has_days), exact(row["own_cop_kwh"], language, 2)]
        for row in facts.own_figures
    ]
    notes = [phrase("mail.note.own_figures", language)]
    return table("own_figures", ["figure", "cited", "yours"], rows, notes, language, 2)


def differences(facts: Facts, language: str, *, has_days: bool) -> Block:
    rows = [
        [
            *_cited(row, language, has_days),
            *(exact(row[f"{whose}_cop_kwh"], language, 2) for whose in ("own", "xm")),
        ]
        for row in facts.differences
    ]
    notes = [phrase("mail.note.differences", language)]
    return table("differences", ["figure", "cited", "yours", "xm"], rows, notes, language, 2)


def gaps(facts: Facts, language: str) -> Block:
    """A forgotten CRO1 comes first: it takes a minute to cure, and touches every day of its month."""
    shown = [gap for gap in facts.gaps if gap["code"] not in DIFFERENCES]
    shown.sort(key=lambda gap: gap["code"] != "forgotten_cro1")
    texts = list(dict.fromkeys(notice_text(gap, language) for gap in shown))
    more = [phrase("mail.more_gaps", language, n=len(texts) - _MOST_GAPS)] if texts[_MOST_GAPS:] else []
    return prose("notices", [*texts[:_MOST_GAPS], *more], language)


def limits(facts: Facts, language: str) -> Block:
    """What the test left out. A limit that touched no verdict of these days goes unsaid."""
    codes = ",".join(row["limits"] for row in facts.summaries if row["limits"])
    control = phrase("codes.scope.no_control", language) if facts.days_without_control else ""
    if 0 < facts.days_without_control < len(facts.summaries):
        control = phrase("mail.on_some_days", language, n=facts.days_without_control, text=control)
    return prose("limits", [control, own.limits_text(codes, language)], language)


def _cited(row: Row, language: str, has_days: bool) -> list[str]:
    figure = phrase("mail.own_offer", language) if row["figure"] == "offer" else row["figure"].upper()
    name = sections.offer_name(row, language, has_days=has_days)
    return [f"{name}, {figure}", f"{row['file_name']}, {row['line']}"]

"""Sentences for the codes of the public views: what each means, and what to do."""

from collections.abc import Mapping
from typing import Any

from bolsawatch.reports.kit import formatting
from bolsawatch.reports.kit.phrases import phrase

_COUNTED = {
    "failures": ("firm_failures",),
    "provisional_failures": ("provisional_failures",),
    "incomplete": ("untested", "provisional_passes"),
    "passed": ("firm_passes",),
}


def finding_text(summary: Mapping[str, Any], language: str) -> str:
    """A row of `day_summary` in a sentence or two."""
    finding = summary["finding"]
    if finding == "none_pivotal":
        ior = formatting.beside(summary["lowest_ior"], 1, language, 3)
        return phrase("codes.finding.none_pivotal", language, ior=ior, entity=summary["lowest_ior_entity"])
    hours = phrase("codes.count.hours", language, n=summary["pivotal_hours"])
    count = sum(summary[column] for column in _COUNTED.get(finding, ()))
    sentences = [
        phrase("codes.count.pivotal", language, n=summary["pivotal_entities"], hours=hours),
        _counting(f"codes.finding.{finding}", count, language),
    ]
    if finding == "failures" and summary["provisional_failures"]:
        sentences.append(_counting("codes.count.also_provisional", summary["provisional_failures"], language))
    if finding.endswith("failures") and summary["untested"]:
        sentences.append(_counting("codes.count.also_untested", summary["untested"], language))
    return " ".join(sentences)


def reason_text(codes: str | None, language: str) -> str:
    """A `reason` or `waits_for` value, whose codes have commas between them. Empty for None."""
    return " ".join(phrase(f"codes.reason.{code}", language) for code in (codes or "").split(",") if code)


def notice_text(notice: Mapping[str, Any], language: str) -> str:
    """A row of `notice`."""
    return phrase(
        f"codes.notice.{notice['code']}", language, subject=notice["subject"], detail=notice["detail"]
    )


def _counting(key: str, count: int, language: str) -> str:
    return phrase(key, language, n=count, count=formatting.number(count, language))

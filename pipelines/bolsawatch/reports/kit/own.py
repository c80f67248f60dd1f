"""The operator's own companies and its limits, in words. `own` is a row of `watched_summary`."""

from collections.abc import Mapping, Sequence
from typing import Any

from bolsawatch.reports.kit import formatting
from bolsawatch.reports.kit.phrases import entry, listed, phrase

COUNTS = ("firm_failures", "provisional_failures", "firm_passes", "provisional_passes", "untested")
_TONES = {"failures": "fail", "provisional_failures": "provisional", "none_pivotal": "pass", "passed": "pass"}

_Own = Mapping[str, Any]


def headline(own: _Own, language: str) -> str:
    """Short enough to lead a subject: the companies, and the gravest thing that is true of them."""
    first, *others = own["companies"]
    who = listed(own["companies"], language)
    if len(others) > 1:
        who = phrase("watch.and_others", language, first=first, n=len(others))
    return f"{who}: {gravest(own, language)}"


def gravest(own: _Own, language: str) -> str:
    """The headline without the companies."""
    state = own["finding"]
    if state in ("awaiting_prices", "incomplete"):
        passed = own["firm_passes"] + own["provisional_passes"]
        state = "untested" if not passed else "partly_passed" if own["untested"] else "provisionally_passed"
    count = own["firm_failures"] or own["provisional_failures"]
    return phrase(f"watch.headline.{state}", language, n=count, count=formatting.number(count, language))


def sentence(own: _Own, language: str) -> str:
    """Whether they were pivotal, and every count of their plants' verdicts."""
    who, entity = listed(own["companies"], language), own["lowest_ior_entity"]
    ior = formatting.beside(own["lowest_ior"], 1, language, 3)
    lowest = ior if own["companies"] == [entity] else f"{ior} ({entity})"
    if not own["pivotal_hours"]:
        return phrase("watch.not_pivotal", language, who=who, lowest=lowest)
    pivotal = phrase("watch.pivotal", language, who=who, n=own["pivotal_hours"], lowest=lowest)
    return f"{pivotal} {offers_text(own, language) or phrase('codes.finding.no_offers', language)}"


def offers_text(summary: _Own, language: str) -> str:
    """Every count of verdicts that is not zero, for a row of `day_summary` too. Empty if there is none."""
    counts = [
        phrase(f"watch.count.{name}", language, n=n, count=formatting.number(n, language))
        for name in COUNTS
        if (n := summary[name])
    ]
    return phrase("watch.offers", language, counts=listed(counts, language)) if counts else ""


def lead(own: _Own | None, names: Sequence[str], language: str) -> str:
    """The sentence or, on a day without a row, that it knows none of the watched names."""
    return sentence(own, language) if own else unknown_text(names, language)


def tone(summary: _Own) -> str:
    """For a row of `day_summary` too: fail, provisional, pass or muted."""
    return _TONES.get(summary["finding"], "muted")


def unknown_text(names: Sequence[str], language: str) -> str:
    """For a day that knows none of the watched names, which must not read as a quiet day for them."""
    return phrase("watch.unknown", language, n=len(names), names=listed(names, language))


def limits_text(codes: str | None, language: str) -> str:
    """A `limits` value. A source that gives no TOTALDIA at all gives no rival's either."""
    found = set((codes or "").split(","))
    if "no_totaldia" in found:
        found.discard("rival_costs")
    return " ".join(phrase(f"watch.limit.{code}", language) for code in entry("watch.limit") if code in found)

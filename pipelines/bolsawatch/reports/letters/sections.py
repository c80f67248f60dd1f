"""The tables of a mail body, from rows of the public views. They are narrow enough for a phone."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from bolsawatch.reports.kit.formatting import (
    NOTHING,
    beside,
    day_text,
    exact,
    hours_text,
    number,
    places_apart,
)
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.letters.blocks import Block, table
from bolsawatch.reports.letters.news import News
from bolsawatch.reports.letters.standing import Change, Revision, gravest_first
from bolsawatch.warehouse.database import Row

_COSTS = ("csc", "ctc", "com", "ocv", "pref")
_AT_MOST = "≤\u00a0"


def changed(news: Sequence[News], language: str, *, is_compliance: bool, own: Collection[str] = ()) -> Block:
    """A failure or a pivotal entity has a row to itself; other changes share one. Days' hours are counted."""

    def state(word: str | None, other: str | None, unseen: str) -> str:
        if "pivotal" in (word, other):
            return phrase(f"mail.change.{word or 'not_pivotal'}", language)
        if word is None:
            return phrase(f"mail.change.{'not_tested' if is_compliance else unseen}", language)
        return phrase(f"common.verdict.{word}", language)

    alike: dict[tuple[str, str | None, str | None], list[Change]] = defaultdict(list)
    every = [change for one in news for change in one.changes]
    for change in sorted(every, key=lambda c: (not c.is_grave, c.name not in own, *gravest_first(c))):
        name = offer_name({"resource": change.name, "configuration": change.configuration}, language)
        alike[name if change.is_grave else "", change.was, change.now].append(change)
    rows = []
    for (name, was, now), group in alike.items():
        names, hours = sorted({c.name for c in group}), [hour for c in group for hour in c.hours]
        several = phrase("mail.resources", language, n=len(names)) if names[2:] else ", ".join(names)
        when = number(len(hours), language) if news[1:] else hours_text(hours)
        rows.append([name or several, when, state(was, now, "not_reported"), state(now, was, "withdrawn")])
    notes = [phrase("mail.note.changes", language, n=len(news), revision=news[0].now.number)]
    columns = ["name", "hours_in_all" if news[1:] else "hours", "was", "now"]
    return table("changes", columns, rows, notes, language, 4)


def offers(
    heading: str, failures: Sequence[Row], language: str, notes: Sequence[str] = (), *, has_days: bool = False
) -> Block:
    """One row for each offer, with the range of PREF over its failing hours."""
    by_offer = defaultdict(list)
    for row in failures:
        by_offer[offer_name(row, language, has_days=has_days), row["offer_cop_kwh"]].append(row)
    rows = []
    for (name, offer), hours in by_offer.items():
        prefs = [row["pref_cop_kwh"] for row in hours if row["pref_cop_kwh"] is not None]
        places = places_apart(offer, max(prefs), 2) if prefs else 2
        ends = (min(prefs, default=None), max(prefs, default=None))
        pref = " – ".join(dict.fromkeys(number(end, language, places) for end in ends))
        pref = f"{_AT_MOST}{pref}" if any(row["pref_is_ceiling"] for row in hours) else pref
        rows.append([name, hours_text(row["hour"] for row in hours), number(offer, language, places), pref])
    notes = [*notes, phrase("mail.note.offers", language)]
    if any(row["pref_is_ceiling"] for row in failures):
        notes.append(phrase("mail.note.ceiling", language))
    if any(row["pref_cop_kwh"] is None for row in failures):
        notes.append(phrase("mail.note.withheld", language))
    return table(heading, ["resource", "hours", "offer", "PREF"], rows, notes, language, 2)


def pivotal(ior: Sequence[Row], language: str) -> Block:
    by_entity = defaultdict(list)
    for row in sorted(ior, key=lambda row: row["ior"]):
        by_entity[row["entity"], row["level"]].append(row)
    rows = [
        [
            f"{entity} ({phrase(f'common.level.{level}', language)})",
            hours_text(row["hour"] for row in hours),
            beside(hours[0]["ior"], 1, language, 3),
        ]
        for (entity, level), hours in by_entity.items()
    ]
    columns = ["entity", "hours", "lowest_ior"]
    return table("pivotal", columns, rows, [phrase("mail.note.pivotal", language)], language, 2)


def causes(failures: Sequence[Row], ior: Sequence[Row], revision: Revision, language: str) -> Block:
    """The pivotal entities behind these failures, and a word on any that may not be named."""
    block = pivotal(ior, language)
    explained = {(held, r["hour"]) for r in ior for held in revision.holdings[r["level"], r["entity"]]}
    if all((row["resource"], row["hour"]) in explained for row in failures):
        return block
    return block._replace(paragraphs=[*block.paragraphs, phrase("mail.note.other_controller", language)])


def non_thermal(terms: Sequence[Row], language: str) -> Block:
    def cells(row: Row) -> list[str]:
        mean, cro1, pref, ceiling = (
            number(row[f"{name}_cop_kwh"], language, 2) for name in ("mean_price", "cro1", "pref", "ceiling")
        )
        is_sure = row["basis"] == "average" or (not row["is_provisional"] and row["basis"])
        return [mean, cro1, pref] if is_sure else [mean, NOTHING, f"{_AT_MOST}{ceiling}"]

    rows = [[str(row["hour"]), *cells(row)] for row in terms]
    notes = [
        phrase("mail.note.non_thermal", language, factor=exact(row["price_multiplier"], language, 2))
        for row in terms[:1]
    ]
    return table("non_thermal", ["hour", "mean_price", "CRO1", "PREF"], rows, notes, language)


def thermal(terms: Sequence[Row], language: str) -> Block:
    rows = [[row["resource"], *(number(row[f"{c}_cop_kwh"], language, 2) for c in _COSTS)] for row in terms]
    notes = [
        phrase("mail.note.thermal", language, factor=exact(row["cost_multiplier"], language, 2))
        for row in terms[:1]
    ]
    for row in terms:
        if row["basis"] != "own_cost":
            cost_day = row["cost_day"] and day_text(row["cost_day"], language)
            notes.append(
                phrase(f"mail.note.{row['basis']}", language, resource=row["resource"], cost_day=cost_day)
            )
    return table("thermal", ["resource", *map(str.upper, _COSTS)], rows, notes, language)


def offer_name(row: Row, language: str, *, has_days: bool = False) -> str:
    name: str = row["resource"]
    if row["configuration"] is not None:
        name = phrase("mail.configuration", language, name=name, number=row["configuration"])
    return f"{row['operating_day']} {name}" if has_days else name

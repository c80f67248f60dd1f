"""The tables of a mail body, from rows of the public views. They are narrow enough for a phone."""

from collections import defaultdict
from collections.abc import Sequence

from bolsawatch.reports.kit.formatting import beside, day_text, exact, hours_text, number, places_apart
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.kit.wording import reason_text
from bolsawatch.reports.letters.blocks import Block
from bolsawatch.reports.letters.standing import Change, Revision
from bolsawatch.warehouse.database import Row

_COSTS = ("csc", "ctc", "com", "ocv", "pref")


def changed(changes: Sequence[Change], revision: int, language: str, *, is_compliance: bool) -> Block:
    def state(word: str | None, other: str | None, unseen: str) -> str:
        if "pivotal" in (word, other):
            return phrase(f"mail.change.{word or 'not_pivotal'}", language)
        if word is None:
            return phrase(f"mail.change.{'not_tested' if is_compliance else unseen}", language)
        return phrase(f"common.verdict.{word}", language)

    rows = [
        [
            _offer_name(change.name, change.configuration, language),
            hours_text(change.hours),
            state(change.was, change.now, "not_reported"),
            state(change.now, change.was, "withdrawn"),
        ]
        for change in changes
    ]
    notes = [phrase("mail.note.changes", language, revision=revision)]
    return _table("changes", _columns(language, "name", "hours", "was", "now"), rows, notes, language, 4)


def offers(failures: Sequence[Row], language: str) -> Block:
    """One row for each offer, with the range of PREF over its failing hours."""
    by_offer = defaultdict(list)
    for row in failures:
        by_offer[row["resource"], row["configuration"], row["offer_cop_kwh"]].append(row)
    rows = []
    for (resource, configuration, offer), hours in by_offer.items():
        prefs = [row["pref_cop_kwh"] for row in hours if row["pref_cop_kwh"] is not None]
        places = places_apart(offer, max(prefs), 2) if prefs else 2
        ends = (min(prefs, default=None), max(prefs, default=None))
        rows.append(
            [
                _offer_name(resource, configuration, language),
                hours_text(row["hour"] for row in hours),
                number(offer, language, places),
                " – ".join(dict.fromkeys(number(end, language, places) for end in ends)),
            ]
        )
    columns = _columns(language, "resource", "hours", "offer", "pref")
    return _table("fail", columns, rows, [phrase("mail.note.offers", language)], language, 2)


def provisional(failures: Sequence[Row], language: str) -> Block:
    if not failures:
        return Block()
    block = offers(failures, language)
    codes = dict.fromkeys(code for row in failures for code in row["reason"].split(","))
    why = f"{phrase('mail.note.provisional', language)} {reason_text(','.join(codes), language)}"
    heading = phrase("mail.heading.provisional_fail", language)
    return block._replace(heading=heading, paragraphs=[why, *block.paragraphs])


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
    columns = _columns(language, "entity", "hours", "lowest_ior")
    return _table("pivotal", columns, rows, [phrase("mail.note.pivotal", language)], language, 2)


def causes(failures: Sequence[Row], ior: Sequence[Row], revision: Revision, language: str) -> Block:
    """The pivotal entities behind these failures, and a word on any that may not be named."""
    block = pivotal(ior, language)
    explained = {(held, r["hour"]) for r in ior for held in revision.holdings[r["level"], r["entity"]]}
    if all((row["resource"], row["hour"]) in explained for row in failures):
        return block
    return block._replace(paragraphs=[*block.paragraphs, phrase("mail.note.other_controller", language)])


def non_thermal(terms: Sequence[Row], language: str) -> Block:
    prices = ("mean_price_cop_kwh", "cro1_cop_kwh", "pref_cop_kwh")
    rows = [[str(row["hour"]), *(number(row[name], language, 2) for name in prices)] for row in terms]
    notes = [
        phrase("mail.note.non_thermal", language, factor=exact(row["price_multiplier"], language, 2))
        for row in terms[:1]
    ]
    return _table(
        "non_thermal", [*_columns(language, "hour", "mean_price"), "CRO1", "PREF"], rows, notes, language
    )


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
    if any(row["pref_cop_kwh"] is None for row in terms):
        notes.append(phrase("mail.note.withheld", language))
    return _table(
        "thermal", [*_columns(language, "resource"), *map(str.upper, _COSTS)], rows, notes, language
    )


def _table(
    heading: str,
    columns: Sequence[str],
    rows: Sequence[Sequence[str]],
    notes: Sequence[str],
    language: str,
    text_columns: int = 1,
) -> Block:
    return Block(
        phrase(f"mail.heading.{heading}", language), notes if rows else (), columns, rows, text_columns
    )


def _columns(language: str, *names: str) -> list[str]:
    return [phrase(f"mail.column.{name}", language) for name in names]


def _offer_name(name: str, configuration: int | None, language: str) -> str:
    if configuration is None:
        return name
    return phrase("mail.configuration", language, name=name, number=configuration)

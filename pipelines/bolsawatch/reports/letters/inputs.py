"""Which inputs changed between two revisions, in words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from bolsawatch.reports.kit.phrases import entry, phrase
from bolsawatch.reports.letters.blocks import Block, prose
from bolsawatch.reports.letters.news import News
from bolsawatch.surveillance.changes import Change, input_changes
from bolsawatch.warehouse.database import Connection

Inputs = Mapping[tuple[date, int], Sequence[Change]]  # By day, and the revision compared with its newest.

_REPLACED_BY = {"offers": {"ofei"}, "costs": {"totaldia", "tdia"}}  # The operator's own, which are private.
_MOST_NAMED = 6


def read_inputs(connection: Connection, news: Sequence[News]) -> Inputs:
    wanted = {(one.day, one.since.number): one.now.number for one in news if one.since}
    found: dict[tuple[date, int], Sequence[Change]] = {}
    while left := {day: old for day, old in wanted if (day, old) not in found}:  # One pair a day at a time.
        changed = input_changes(connection, [(day, old, wanted[day, old]) for day, old in left.items()])
        found |= {(day, old): changed.get(day, []) for day, old in left.items()}
    return found


def brings_prices(news: News) -> bool:
    return bool(news.since and news.now.has_prices and not news.since.has_prices)


def why(news: Sequence[News], inputs: Inputs, language: str, *, is_compliance: bool) -> Block:
    """Only compliance is told the files and rows, which can name another company."""
    named: dict[str, dict[str, None]] = defaultdict(dict)
    for one in news:
        for kind, items in _causes(one, inputs[one.day, one.since.number] if one.since else ()):
            named[kind] |= dict.fromkeys(items)
    sentences = [
        phrase(f"mail.input.{kind}", language)
        + (_naming(list(named[kind]), language) if is_compliance else ".")
        for kind in entry("mail.input")
        if kind in named and (is_compliance or kind not in _REPLACED_BY)
    ]
    return prose("inputs", sentences, language)


def _causes(news: News, changes: Sequence[Change]) -> Iterator[tuple[str, list[str]]]:
    """Each kind of input, with its changed rows or else its file."""
    kinds = {change.kind for change in changes}
    for change in changes:
        items = list(change.rows or [change.file_name])
        if kinds & _REPLACED_BY.get(
            change.kind, set()
        ):  # A row that XM's figure put out of use did not change.
            items = [item for item in items if not item.startswith("−")]
        if change.kind == "ofei" and brings_prices(news):
            yield "prices", []
        elif items:
            yield change.kind, items


def _naming(items: Sequence[str], language: str) -> str:
    if len(items) > _MOST_NAMED:
        shown = "; ".join(items[: _MOST_NAMED - 1])
        return f": {phrase('mail.and_more', language, shown=shown, n=len(items) - _MOST_NAMED + 1)}."
    return f": {'; '.join(items)}." if items else "."

import re
from datetime import date
from decimal import Decimal
from string import Formatter

import pytest

from bolsawatch.reports.kit import formatting, phrases, wording
from bolsawatch.settings import LANGUAGES
from bolsawatch.sqlfiles import SQL


def leaves(key, table):
    if set(table) & set(LANGUAGES):
        yield key, table
    else:
        for name, inner in table.items():
            yield from leaves(f"{key}.{name}", inner)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("count", [1, 1200])
def test_every_finding_has_a_sentence_of_its_own(language, count):
    view = (SQL / "views" / "35_summary.sql").read_text("utf-8")
    findings = re.findall(r"'(\w+)'", view[view.rindex("CASE", 0, end := view.index("END AS finding")) : end])
    assert set(findings) == set(phrases.entry("codes.finding"))
    counts = ["firm_failures", "provisional_failures", "firm_passes", "provisional_passes", "untested"]
    row = dict.fromkeys([*counts, "pivotal_entities", "pivotal_hours"], count)
    row |= {"lowest_ior": 1.2, "lowest_ior_entity": "A"}
    assert len({wording.finding_text(row | {"finding": each}, language) for each in findings}) == len(
        findings
    )


@pytest.mark.parametrize("area", sorted(path.stem for path in phrases.WORDS.glob("*.toml")))
def test_every_phrase_has_both_languages_with_the_same_fields(area):
    for key, texts in leaves(area, phrases.entry(area)):
        assert set(texts) == set(LANGUAGES), key
        plurals = [text[-1] if isinstance(text, list) else text for text in texts.values()]
        english, spanish = (
            {field for _, field, _, _ in Formatter().parse(text) if field} for text in plurals
        )
        assert english == spanish, key


def test_reasons_and_notices_read_as_sentences():
    assert wording.reason_text(None, "en") == ""
    both = wording.reason_text("missing_tdia,missing_cro1", "es")
    assert "TDIA" in both and "CRO1" in both
    assert "{x}" in wording.notice_text({"code": "control_cycle", "subject": "{x}", "detail": None}, "en")


def test_each_language_has_its_own_marks():
    assert formatting.number(Decimal("-1234.565"), "en", 2) == "−1,234.57"
    assert formatting.number(Decimal("1234.5"), "es", 2) == "1.234,50"
    assert formatting.number(-0.001, "en") == "0"
    assert formatting.exact(Decimal("12.345600"), "es", 2) == "12,3456"
    assert formatting.day_text(date(2024, 3, 6), "es", "full") == "Miércoles 6 de marzo de 2024"
    assert formatting.hours_text([21, 12, 19, 20]) == "12, 19–21"
    assert formatting.clock_text([1, 23, 24]) == "00:00–01:00, 22:00–24:00"


@pytest.mark.parametrize(
    ("ior", "shown"),
    [(0.9996, "0.9996"), (0.99996, "0.99996"), (1.0004, "1.0004"), (1.0, "1.000"), (0.95, "0.950")],
)
def test_rounding_never_reaches_the_limit(ior, shown):
    assert formatting.beside(ior, 1, "en", 3) == shown

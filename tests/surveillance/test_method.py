"""The method's tables, the steps' citations and the codes' sentences stay true to one another."""

import re

import pytest

from bolsawatch.names import name_key
from bolsawatch.reports.kit import phrases
from bolsawatch.sqlfiles import SQL
from tests.support import ROOT, shared

METHOD = (ROOT / "docs" / "method.md").read_text(encoding="utf-8")
RULES = {path.stem: path.read_text(encoding="utf-8") for path in (SQL / "rules").glob("*.sql")}
ROWS = re.findall(
    r"^\| \*(.+?)\*.*\| \[`(\w+)`\]\(\.\./sql/rules/\2\.sql\) \| \[(.+)\]\(\.\./(.+)\) \|$", METHOD, re.M
)

# Quoted snake_case words in the steps that are neither a reason nor a notice.
OTHER_WORDS = {
    *("built_in", "latest_published", "earliest_held", "awaiting_prices", "no_offer", "not_evaluated"),
    *("own_cost", "earlier_cost", "technology_average", "zero_cost"),
}


def cited(step):
    """The sections that a step's opening comment names."""
    (citation,) = re.findall(r"^-- Procedure: (.*?)(?:^-- Our|^--$|^$)", RULES[step], re.M | re.S)
    return set(re.findall(r'"(.+?)"', citation))


def codes_in(*patterns):
    text = "".join(path.read_text("utf-8") for pattern in patterns for path in SQL.glob(pattern))
    return set(re.findall(r"'([a-z0-9]+(?:_[a-z0-9]+)+)'", text)) - OTHER_WORDS


def test_every_step_of_the_regulation_is_in_the_table():
    assert len(ROWS) == METHOD.count("](../sql/rules/")
    assert {step for _, step, _, _ in ROWS} == set(RULES)


@pytest.mark.parametrize(("section", "step", "test", "path"), ROWS)
def test_a_row_leads_to_a_step_that_cites_its_section_and_to_a_test(section, step, test, path):
    assert section in cited(step)
    assert f"\ndef test_{test.replace(' ', '_')}(" in (ROOT / path).read_text(encoding="utf-8")


def test_every_section_cited_is_a_heading_of_the_procedure():
    text = shared("rules", "xm-creg-101-018-procedure.txt").read_text(encoding="utf-8")
    headings = [name_key(line) for line in text.splitlines() if len(line) < 50]
    for section in {section for step in RULES for section in cited(step)}:
        assert any(heading.startswith(name_key(section)) for heading in headings), section


def test_the_regulation_holds_no_screening_notices_or_own_figures():
    assert [step for step, text in RULES.items() if re.search(r"INSERT INTO|UPDATE |store\.own_", text)] == []


def test_every_reason_and_notice_has_a_sentence_and_a_place_in_the_method():
    reasons = codes_in("rules/*.sql", "own_figures/*.sql", "checks/*_verdicts.sql")
    notices = codes_in("rules/*_thermal_pref.sql", "checks/*_notices.sql") - {"own_cost_table"}
    assert reasons == set(phrases.entry("codes.reason"))
    assert notices == set(phrases.entry("codes.notice"))
    table = METHOD[METHOD.index("| Effect | Codes |") :].split("\n\n")[0]
    assert set(re.findall(r"`(\w+)`", table)) == reasons | notices

"""Who is told what."""

import re
import shutil
from datetime import timedelta

import pytest

from bolsawatch.reports.letters import sending
from bolsawatch.sample import fleet
from bolsawatch.sample.market import DEMO_DAY
from tests.mail.office import (
    CIERZO,
    COMPLIANCE,
    EVERYONE,
    REGULATOR,
    VALDENUBE,
    Office,
    attached,
    body,
    everything,
    failed_resources,
    file_names,
)
from tests.servers.smtp import MailServer

FAILED = {"PEÑALUMBRE", "TERMONIMBOCC", "RIOCELAJE", "CARBOCIERZO2"}


@pytest.fixture(scope="module")
def first_mail(tested_market, tmp_path_factory):
    folder = shutil.copytree(tested_market, tmp_path_factory.mktemp("first-mail") / "office")
    with MailServer(folder / "server").running() as server:
        office = Office(folder, server)
        office.add_row("recipients", "group@example.org,agent,grupo  tramontal,en")
        office.add_row("recipients", "clean@example.org,agent,TERMOSOLANAL,en")
        return office, office.mailed()


def test_each_role_gets_its_own_view_of_a_day_with_failures(first_mail):
    office, got = first_mail
    assert sorted(got) == sorted([*EVERYONE, "group@example.org"])

    report = got[COMPLIANCE]
    assert report["Subject"] == f"[bolsawatch] {DEMO_DAY}: 10 hourly offers fail the conduct test"
    assert all(name in body(report) and name in body(report, "html") for name in FAILED)
    assert not re.search("<(script|svg|style|link|img)|class=", body(report, "html"))
    assert file_names(report) == [f"{DEMO_DAY}-report-en.html", f"{DEMO_DAY}-conduct.csv"]
    assert [(len(attached(report, "conduct")),)] == office.sql("SELECT count(*) FROM conduct")

    assert failed_resources(got[REGULATOR]) == FAILED
    assert "no cumplen la prueba" in got[REGULATOR]["Subject"]
    assert "CARBOCIERZO1" not in everything(got[REGULATOR])  # It passed.
    assert {row["entity"] for row in attached(got[REGULATOR], "ior")} == {fleet.LEADER, fleet.GROUP}

    assert failed_resources(got[VALDENUBE]) == {"PEÑALUMBRE", "TERMONIMBOCC"}
    assert failed_resources(got[CIERZO]) == {"CARBOCIERZO2"}
    assert failed_resources(got["group@example.org"]) == {"CARBOCIERZO2", "RIOCELAJE"}


def test_an_agent_can_work_out_its_verdicts_and_learns_nothing_of_a_rival(first_mail):
    office, got = first_mail
    message = got[VALDENUBE]
    (cost,) = attached(message, "thermal_pref")
    terms = sum(float(cost[f"{term}_cop_kwh"]) for term in ("csc", "ctc", "com", "ocv"))
    assert 1.15 * terms == pytest.approx(float(cost["pref_cop_kwh"]))
    prices = [float(row["price_cop_kwh"]) for row in attached(message, "spot_prices") if row["hour"] == "19"]
    assert 1.4 * sum(prices) / 7 == pytest.approx(float(attached(message, "failures")[0]["pref_cop_kwh"]))

    rivals = [plant for plant in fleet.PLANTS if plant.agent not in (fleet.LEADER, fleet.LEADER_SUBSIDIARY)]
    ((rival_file,),) = office.sql(
        f"SELECT sha256 FROM evidence WHERE agent_folder = 'ZCIG' AND operating_day = '{DEMO_DAY}'"
    )
    secrets = {fleet.GROUP, "ZCIG", rival_file, str(office.folder), "736.25", "736,25", "565.0", "565,0"}
    secrets |= {
        text.strip() for plant in rivals for text in (plant.name, plant.agent, plant.sic_code) if text
    }
    assert not {secret for secret in secrets if secret in everything(message)}


def test_a_quiet_day_goes_to_compliance_alone_and_a_mistyped_entity_is_warned_of(office, with_page):
    office.add_row("recipients", "typo@example.org,agent,HIDRO VALDENUVE,en")
    mailing = office.notify(DEMO_DAY - timedelta(days=1))
    assert [message.email for message in mailing.sent] == [COMPLIANCE]
    assert "no entity was pivotal" in mailing.sent[0].subject
    assert file_names(office.server.to(COMPLIANCE)[0]) == [f"{DEMO_DAY - timedelta(days=1)}-report-en.html"]
    (warning,) = mailing.warnings
    assert "line 6: HIDRO VALDENUVE" in warning and "nearest name is HIDRO VALDENUBE" in warning


def test_a_company_that_shares_a_plant_is_not_named(office):
    office.add_row("control", f"{fleet.LEADER},agent,ELCENCELLO,resource,2020-01-01,")
    office.add_row("recipients", "lucernal@example.org,agent,Aguas de Lucernal E.S.P.,en")
    office.reprice("ELCENCELLO", 900000)
    got = office.mailed()
    message = got["lucernal@example.org"]
    assert failed_resources(message) == {"ELCENCELLO"}
    assert "another company that represents or controls it" in body(message)
    assert fleet.LEADER not in everything(message)
    assert "ELCENCELLO" in failed_resources(got[VALDENUBE])


def keep_costs_of(office, *names):
    """Of the gas plants, only these have a fuel cost on file."""
    gas = [plant for plant in fleet.THERMAL_PLANTS if plant.fuel == "GAS" and plant.name not in names]
    office.edit("totaldia*", rf"[^\n]*;({'|'.join(plant.sic_code for plant in gas)});[^\n]*\n", "")
    office.reprice("TERMOÁBREGAL1", 2000000)


@pytest.mark.parametrize(
    ("peers", "is_shown"),
    [
        (["TERMOCIERZOCC"], True),
        (["TERMOCIERZOCC", "TERMONIMBOCC", "TERMOCALINA"], False),
        (["ASCUAL1", "ASCUAL2", "ASCUAL3"], False),
        (["ASCUAL1", "TERMONIMBOCC", "TERMOCALINA"], True),
    ],
    ids=["only its own", "two rivals' plants", "three of one rival", "three rivals"],
)
def test_an_average_that_would_give_away_a_rivals_cost_is_withheld(office, peers, is_shown):
    office.configure(complete_cost_history=True)
    office.edit("recipients.csv", f"({COMPLIANCE}|{VALDENUBE}).*\n", "")
    keep_costs_of(office, *peers)
    got = office.mailed()
    (whole,) = [row for row in attached(got[REGULATOR], "thermal_pref") if row["resource"] == "TERMOÁBREGAL1"]
    assert (whole["basis"], whole["peer_count"]) == ("technology_average", str(len(peers)))
    for name in ("csc_cop_kwh", "ctc_cop_kwh", "pref_cop_kwh"):
        forms = (whole[name], f"{float(whole[name]):.2f}")
        assert [form in everything(got[CIERZO]) for form in forms] == [is_shown] * 2
    assert "TERMOÁBREGAL1" in failed_resources(got[CIERZO])
    assert ("withheld" in body(got[CIERZO])) != is_shown


def test_a_provisional_failure_stays_with_compliance_until_it_is_firm(office):
    keep_costs_of(office, "TERMOCIERZOCC", "TERMONIMBOCC")
    got = office.mailed()
    assert "TERMOÁBREGAL1" in body(got[COMPLIANCE]).partition("PROVISIONAL FAILURES")[2]
    assert not any("TERMOÁBREGAL1" in everything(got[address]) for address in (REGULATOR, CIERZO))

    office.configure(complete_cost_history=True)
    office.run()
    got = office.mailed()
    assert sorted(got) == [CIERZO, COMPLIANCE, REGULATOR]
    assert "Was: ? Provisional fail; Now: ✕ Fail" in body(got[COMPLIANCE])
    assert "Was: Not reported; Now: ✕ Fail" in body(got[CIERZO])
    assert "provisional_fail" not in everything(got[CIERZO])


def test_names_stay_text(office):
    name = "=<b>X</b>{{7*7}}"
    office.edit("OFEI*", "PEÑALUMBRE ,", f"{name} ,")
    office.run()
    message = office.mailed()[VALDENUBE]
    assert "=&lt;b&gt;X&lt;/b&gt;{{7*7}}" in body(message, "html") and "<b>" not in body(message, "html")
    assert f"'{name}" in failed_resources(message)

    subject = "Añil\r\nBcc: spy@example.org =?utf-8?q?=0D=0ACc:_spy@example.org?="
    files = {'../../a"\r\nX-Evil: ñ.csv': b"1", "..": b"2"}
    for _ in range(2):
        sending.notify_compliance(office.settings, "book-1", subject, "<i>one</i>\n.\ntwo", files)
    _, message = office.server.to(COMPLIANCE)
    assert office.server.received[-1].recipients == [COMPLIANCE]
    assert message["Subject"].startswith("Añil Bcc: spy@example.org = ?utf-8")
    assert not {"Bcc", "Cc", "X-Evil"} & {header for part in message.walk() for header in part}
    assert [part.get_filename() for part in message.iter_attachments()] == ["a_X-Evil_n.csv", "attachment"]
    assert "&lt;i&gt;one&lt;/i&gt;<br>.<br>two" in body(message, "html")

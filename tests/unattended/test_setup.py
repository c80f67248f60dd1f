"""`check` and `names`."""

import json
from datetime import date

import pytest

from bolsawatch.unattended.setup.likeness import nearest
from tests.servers.smtp import MailServer
from tests.support import shared
from tests.tiny import DAY, back, plant, usual_agents


@pytest.fixture
def sound(desk):
    desk.complete().after(DAY).control("GRUPO,parent,grande,agent,2020-01-01,")
    return desk


def check(desk, *options):
    """The exit status, and the state and message of each check by its name."""
    printed = desk.command("check", "--format", "json", *options)
    checks = json.loads(printed.out)["checks"]
    return printed.status, {one["name"]: (one["state"], one["message"]) for one in checks}


def test_a_sound_set_up_passes_and_nothing_is_sent_or_written(sound, tmp_path):
    with MailServer(tmp_path / "smtp").running() as server:
        sound.use(server)
        status, out, err = sound.command("check")
    assert (status, {line.split()[0] for line in out.splitlines()}) == (0, {"ok"})
    assert "those in control match the OFEI of 2024-03-20" in out and "s3cret" not in out + err
    assert not server.received and not sound.home.exists()


def test_every_fault_is_listed_and_one_to_fix_outranks_an_outage(sound, tmp_path):
    status, found = check(sound)
    assert (status, found["mail"][0]) == (0, "note")
    sound.use(MailServer(tmp_path / "smtp"))
    assert check(sound)[0] == 75
    sound.table("recipients", "email,role", "nobody,compliance")
    (sound.reference / "cro1.csv").unlink()
    status, out, _ = sound.command("check")
    faults = [line.partition(":")[0] for line in out.splitlines() if not line.startswith("ok")]
    assert (status, faults) == (1, ["FIX   table cro1", "FIX   table recipients", "DOWN  mail"])


def test_what_nothing_reads_is_named(sound):
    sound.table("Control 2024", "controller")
    sound.table("cro1", "month,cro1_cop_kwh,published_on,remark", "2024-03,1500,2024-03-01,typed in March")
    status, out, _ = sound.command("check")
    assert status == 0
    assert "Control 2024.csv is not read" in out and "cro1.csv: the column 'remark' is not read" in out


def test_an_empty_home_says_where_to_start_and_bad_settings_still_give_json(desk):
    desk.set(source="", reference="")
    assert "Pass --source" in check(desk)[1]["sources"][1]
    assert "Pass --source" in desk.command("names").err
    desk.set(wait_hours="long")
    status, found = check(desk)
    assert (status, list(found)) == (1, ["settings"])


@pytest.mark.parametrize(
    ("today", "forgotten"),
    [(date(2024, 4, 9), None), (date(2024, 4, 10), "2024-04"), (date(2024, 5, 2), "2024-04")],
)
def test_from_the_tenth_a_missing_cro1_was_probably_forgotten(sound, today, forgotten):
    state, message = check(sound.after(back(1, today)))[1]["table cro1"]
    assert state == ("note" if forgotten else "ok")
    assert not forgotten or (forgotten in message and "upme.gov.co" in message)


def test_each_tables_names_are_tested_and_the_right_one_is_suggested(sound):
    sound.ofei(agents=usual_agents() | {"ZAFRA": plant("TRAPICHE1", 190)})
    sound.units("TRAPICHE1,TRAPICHE,,,")
    sound.set(watch="GRUPO|Peña")
    sound.control(
        "GRUPO,parent,GRANDES,agent,2020-01-01,",
        "GRUPO,parent,MOLINO,agent,2020-01-01,",
        "MATRIZ,parent,GRUPPO,parent,2020-01-01,",
        "GRUPO,parent,EXTINTA,agent,2020-01-01,2021-01-01",
    )
    sound.table("recipients", "email,role,entity", "a@example.org,agent,RIVERA")
    (sound.reference / "offers").mkdir()
    sound.table("offers/old", "operating_day,resource,offer_cop_kwh", "2022-03-20,CERRADA,100")
    sound.table("offers/new", "operating_day,resource,offer_cop_kwh", "2024-03-20,TRAPICHE1,100")
    sound.table("costs", "cost_day,resource,csc_cop_kwh,ctc_cop_kwh", "2024-03-01,LA CALDERA,100,10")
    status, found = check(sound)
    advice = {
        name.removeprefix("names in "): [line.rpartition(". ")[2] for line in message.splitlines()]
        for name, (state, message) in found.items()
        if state == "fix"
    }
    assert (status, advice) == (
        1,
        {
            "watch": ["Did you mean PEÑA S.A.?"],
            "control": ["Did you mean GRANDE?", "It is a plant of RIBERA.", "Did you mean GRUPO?"],
            "recipients": ["Did you mean RIBERA?"],
            "offers": ["Did you mean its plant, TRAPICHE?"],
            "costs": ["Did you mean CALDERA?"],
        },
    )
    assert found["names in offers"][1].startswith("offers/new.csv, line 2: 'TRAPICHE1' is no plant")


def test_a_name_that_an_earlier_day_had_is_only_noted_and_the_held_ofei_is_used(sound):
    sound.run()
    next_day = back(-1)
    sound.ofei(next_day, {name.replace("GRANDE", "ENORME"): rows for name, rows in usual_agents().items()})
    assert "names" in check(sound)[1]
    sound.run(next_day)
    status, found = check(sound)
    assert (status, found["names in control"][0]) == (0, "note")


def test_names_lists_and_searches(sound):
    everything = json.loads(sound.command("names", "--format", "json").out)
    assert [one["type"] for one in everything] == ["parent", *["agent"] * 4, *["resource"] * 6]
    assert sound.command("names", "grandé", "--format", "csv").out.splitlines()[1:] == [
        "agent,GRANDE,GRUPO,,,",
        "resource,CALDERA,GRANDE,GAS,,CALDERA",
        "resource,REPRESA,GRANDE,,,REPRESA",
    ]
    assert "No name in the OFEI of 2024-03-20 resembles 'xyz'" in sound.command("names", "xyz").out


def test_real_companies_are_found_by_the_names_that_people_use(desk):
    desk.set(source=shared("cases", "real-2021", "xm"), watch="EPM")
    desk.after(date(2021, 8, 20))
    assert check(desk)[1]["names in watch"][1].endswith("Did you mean EEPPM?")
    names = json.loads(desk.command("names", "--format", "json").out)
    agents = [one["name"] for one in names if one["type"] == "agent"]
    meant = {
        "Empresas Públicas de Medellín E.S.P.": "EEPPM",
        "Emgesa": "EMGESA S.A.",
        "Celsia": "CELSIA COLOMBIA",
        "ISAGEN S.A. E.S.P.": "ISAGEN",
        "Chivor": "AES CHIVOR",
        "Tebsa": "TEBSA S.A. (E.S.P.)",
        "Gecelca": "GECELCA S.A. E.S.P",
    }
    assert {typed: nearest(typed, agents)[0] for typed in meant} == meant
    # The newest OFEI has no prices, so only the table of units knows this plant's name.
    (guavio,) = [one for one in names if one["name"] == "GUAVIO"]
    assert (guavio["belongs_to"], len(guavio["units"])) == ("EMGESA S.A.", 5)

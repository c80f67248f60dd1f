from tests.support import bolsawatch


def check(office, **variables):
    options = ("--source", office.folder / "xm", "--reference", office.reference, "--home", office.home)
    result = bolsawatch("check", *options, **variables)
    assert "s3cret" not in result.stdout + result.stderr
    return result.returncode, result.stdout.splitlines()


def test_a_sound_set_up_passes_and_nothing_is_sent(office):
    status, lines = check(office, **office.server.variables)
    assert (status, [line.split()[:2] for line in lines]) == (
        0,
        [["ok", "source"], *[["ok", "table"]] * 4, ["ok", "mail:"]],
    )
    assert not office.server.received


def test_mail_is_optional_and_an_outage_is_not_a_mistake(offline_office):
    status, lines = check(offline_office)
    assert (status, lines[-1][:10]) == (0, "note  mail")
    status, lines = check(offline_office, **offline_office.server.variables)
    assert (status, lines[-1][:10]) == (75, "DOWN  mail")


def test_every_fault_is_listed_and_one_to_fix_outranks_an_outage(offline_office):
    offline_office.add_row("recipients", "nobody,compliance,,en")
    (offline_office.reference / "cro1.csv").unlink()
    status, lines = check(offline_office, **offline_office.server.variables)
    faults = [line.partition(":")[0] for line in lines if not line.startswith("ok")]
    assert (status, faults) == (1, ["FIX   table cro1", "FIX   table recipients", "DOWN  mail"])


def test_an_empty_home_says_where_to_start(tmp_path):
    result = bolsawatch("check", "--home", tmp_path / "new")
    assert result.returncode == 1 and "Pass --source" in result.stdout
    assert not (tmp_path / "new").exists()

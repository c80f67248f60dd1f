"""The commands as a person or a script uses them."""

import csv
import io
import json
import re
import subprocess
import sys
from datetime import date

import polars as pl
import pytest

from bolsawatch import cli, clock
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.settings import load_settings
from tests.support import bolsawatch
from tests.tiny import DAY, back, plant, usual_agents
from tests.unattended.desk import command


def test_help_loads_no_heavy_library():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bolsawatch", "--help"], capture_output=True, text=True
    )
    assert "what-if" in result.stdout
    assert not re.search(
        r"\| +(duckdb|polars|highspy|paramiko|requests|jinja2|airflow)$", result.stderr, re.M
    )


def test_run_alone_does_yesterday_with_the_homes_settings(tiny):
    tiny.complete(clock.yesterday())
    tiny.home.mkdir()
    (tiny.home / "bolsawatch.toml").write_text(
        'source = "../xm"\nreference = "../reference"\nlanguage = "es"'
    )
    result = bolsawatch(
        "run", BOLSAWATCH_HOME=str(tiny.home), LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0"
    )
    assert result.returncode == 0, result.stderr
    assert f"{clock.yesterday()} (revision 1): 1 entity was pivotal" in result.stdout
    report = re.search("Report: (.*)", result.stdout)[1]
    assert 'lang="es-CO"' in (tiny.home / report).read_text(encoding="utf-8")


def test_a_range_goes_on_past_a_late_day_and_a_bad_one_and_revisit_comes_back(tiny):
    late = command(*tiny.arguments(back(1)), "--to", DAY)
    assert late.status == 75
    assert "Not tested: 2024-03-19. OFEI is not published yet" in late.err
    assert "2024-03-20 (revision 1)" in late.out

    tiny.ofei(back(2)).write_text("")
    bad = command(*tiny.arguments(back(2)), "--to", DAY)
    assert bad.status == 1
    assert "OFEI0318.txt, line 1: the file is empty" in bad.err

    tiny.ofei(back(1))
    tiny.trsd(back(2), "tx1", 200)
    again = command(*tiny.arguments(), "--revisit")
    assert again.status == 0
    assert "2024-03-19 (revision 1)" in again.out
    status = command("status", "--home", tiny.home).out
    assert re.search(r"2024-03-18 +not tested +fix OFEI", status)
    assert re.search(r"2024-03-19 +1 +incomplete .* missing_tdia", status)
    assert "24 from pass to provisional pass" in status  # The empty OFEI is that of the fuel cost's day.
    assert "revision 3: new inputs (trsd0318.tx1). Offer-hours changed: 24 from fail to pass" in status


def test_a_server_that_is_down_is_not_a_file_that_is_late(tiny, monkeypatch):
    monkeypatch.setenv("BOLSAWATCH_RETRIES", "0")
    arguments = ["run", "--day", DAY, "--home", tiny.home, "--source", "ftps://me:hunter2@127.0.0.1:1/"]
    result = command(*arguments)
    assert result.status == 75
    assert "is down or out of reach" in result.err
    assert "hunter2" not in result.err + command("status", "--home", tiny.home).out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "--day", "20/03/2024"], 2, "YYYY-MM-DD"),
        (["run", "--day", "2024-03-20", "--to", "2024-03-01"], 2, "is before"),
        (["run"], 2, "No source is set"),
        (["run", "--source", "nowhere"], 1, "nowhere"),
        (["sql", "SELECT 1"], 1, "no warehouse"),
        (["explain"], 2, "--resource or --entity"),
    ],
)
def test_mistakes_get_their_exit_status_and_no_traceback(tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    result = command(*arguments)
    assert (result.status, "Traceback" in result.err) == (status, False)
    assert message in result.err


def test_names_stay_text_in_every_output(tiny, tmp_path):
    name = "=cmd|' /C calc'!A0 \"; DROP VIEW ior; -- \x1b[2J"
    tiny.ofei(agents={name: plant("REPRESA", 1000, 150_000), "B": usual_agents()["RIBERA"]})
    tiny.run()
    query = [
        "sql",
        "SELECT entity, offered_mw, is_pivotal FROM ior ORDER BY ior LIMIT 1",
        "--home",
        tiny.home,
    ]
    as_json = json.loads(command(*query, "--format", "json").out)
    assert as_json == [{"entity": name, "offered_mw": 1000, "is_pivotal": True}]
    as_csv = list(csv.reader(io.StringIO(command(*query, "--format", "csv").out)))
    assert as_csv[1] == [f"'{name}", "1000", "true"]
    assert "\x1b" not in command(*query).out

    for file_format, reader, entity in (("parquet", pl.read_parquet, name), ("csv", pl.read_csv, f"'{name}")):
        result = command("export", "--all", "--format", file_format, "--out", tmp_path, "--home", tiny.home)
        assert result.status == 0, result.err
        assert set(reader(tmp_path / f"ior.{file_format}")["entity"]) == {entity, "B"}


def test_explain_cites_lines_that_hold_what_it_says(tiny):
    tiny.control("GRUPO,parent,GRANDE,agent,2020-01-01,")
    tiny.run()

    def explain(*subject):
        return command("explain", "--day", DAY, *subject, "--home", tiny.home).out

    thermal, hydro, group = (
        explain("--resource", "caldera"),
        explain("--resource", "Represa"),
        explain("--entity", "grupo"),
    )
    assert re.search(r"CALDERA +220 +230 +pass +1–24", thermal)
    assert "own_cost" in thermal
    for label, number in (("CSC of CALDERA", "150"), ("CTC of CALDERA", "20"), (r"COM \(CMGA\)", "10")):
        name, line = re.search(rf"{label} +{number} +2024-03-18 TX1 +(\S+):(\d+)", thermal).groups()
        assert tiny.find(name).read_text("cp1252").splitlines()[int(line) - 1].endswith(f";{number}")
    assert "2024-03-12  TX2  prescribed by the calendar (trsd0312.tx2:2 [" in hydro
    assert "CRO1 of 2024-03: 1500 (cro1.csv:2 [" in hydro
    assert tiny.rows("SELECT sha256 FROM evidence WHERE kind = 'ofei'")[0][0] in hydro
    assert "GRUPO (parent) controls GRANDE since 2020-01-03 (control.csv:2 [" in group


def test_what_if_and_verify(demo_home, tmp_path):
    common = ["--day", DEMO_DAY, "--home", demo_home]
    result = command("what-if", "--demand-factor", "0.5", "--out", tmp_path, *common)
    assert "not a legal verdict" in result.out
    assert re.search(r"GRUPO TRAMONTAL +pivotal +not pivotal +19–21", result.out)
    assert not pl.read_csv(tmp_path / "what_if_ior.csv")["is_pivotal"].any()
    assert command("verify", *common).out == f"{DEMO_DAY} revision 1: identical.\n"


def test_init_writes_settings_whose_every_line_is_valid_and_overwrites_nothing(tmp_path):
    command("init", "--home", tmp_path)
    names = sorted(path.name for path in (tmp_path / "reference").iterdir())
    assert names == [
        f"{name}.csv" for name in ("control", "costs", "cro1", "offers", "recipients", "resources")
    ]
    path = tmp_path / "bolsawatch.toml"
    defaults = load_settings(tmp_path)
    for line in re.findall(r"^# (\w+ = .*)", path.read_text(encoding="utf-8"), re.M):
        path.write_text(line)
        assert load_settings(tmp_path) == defaults or line.startswith(("source", "smtp", "mail", "watch"))
    command("init", "--home", tmp_path)
    assert path.read_text() == line


def test_demo_tells_its_story_and_keeps_out_of_a_real_home(tiny, tmp_path):
    result = bolsawatch("demo", cwd=tmp_path, BOLSAWATCH_SOURCE="nowhere")
    assert result.returncode == 0, result.stderr
    assert "GRUPO TRAMONTAL (parent)" in result.stdout
    assert "HIDRO VALDENUBE (agent)" in result.stdout
    pages = re.findall(r"(/\S+\.html)", result.stdout)
    assert len(pages) >= 3
    assert all((tmp_path / page).is_file() for page in pages)
    assert command("demo", "--home", tiny.reference).status == 1


def test_ctrl_c_during_a_query_leaves_no_traceback(monkeypatch):
    def interrupted_query(**_):
        raise RuntimeError("Query interrupted")

    monkeypatch.setattr(cli, "app", interrupted_query)
    with pytest.raises(SystemExit, match="130"):
        cli.main()


def test_a_mistyped_range_buries_neither_a_refusal_nor_the_last_days(tiny):
    tiny.run()
    future = date(2099, 1, 1)
    tiny.ofei(future.replace(month=3)).write_text("")
    result = command(*tiny.arguments(future), "--to", future.replace(month=4))
    assert "OFEI0301.txt, line 1: the file is empty" in result.err
    assert len(result.err.splitlines()) == 33
    status = command("status", "--home", tiny.home).out
    assert f"Nothing has been run after {DAY}" in status


def test_columns_that_share_a_name_are_all_kept(demo_home):
    result = command("sql", "SELECT 1 AS a, 2 AS a", "--format", "json", "--home", demo_home)
    assert json.loads(result.out) == [{"a": 1, "a_1": 2}]

from pathlib import Path

import pytest

from bolsawatch.auctioneer import steps
from bolsawatch.auctioneer.run import clear_book
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.sample.book import write_book
from bolsawatch.settings import load_settings
from tests.dags import worker
from tests.dags.days import COMPLIANCE
from tests.servers.smtp import SENDER, MailServer


@pytest.fixture
def home(tmp_path):
    home = tmp_path / "home"
    write_book(home / "book")
    (home / "reference").mkdir()
    recipients = f"email,role,entity,language\n{COMPLIANCE},compliance,,en\nother@example.org,regulator,,es\n"
    (home / "reference" / "recipients.csv").write_text(recipients)
    return home


def trigger(airflow, home, server, **conf):
    return airflow.run(
        "bolsawatch_auction", variables={"BOLSAWATCH_HOME": home, **server.variables}, conf=conf
    )


def test_the_dag_gives_the_award_of_the_command_and_mails_compliance(airflow, home, server, tmp_path):
    run = trigger(airflow, home, server, book="book")
    assert (run.state, set(run.tasks.values())) == ("success", {"success"}), run.log
    assert set(run.xcoms) == {"validate", "report"}
    direct = clear_book(home / "book", tmp_path / "out")
    for name in ("awards.csv", "contracts.csv"):
        assert (
            Path(run.xcoms["report"]).with_name(name).read_bytes() == (tmp_path / "out" / name).read_bytes()
        )
    [(recipients, _, message)] = server.received
    assert recipients == [COMPLIANCE]
    assert message["Subject"] == f"Auction {direct.outcome.id}: Energy was awarded"
    attached = {part.get_filename(): part.get_payload(decode=True) for part in message.iter_attachments()}
    assert attached.keys() == {"results.xlsx", "report.en.html", "report.es.html"}
    assert attached["report.en.html"].splitlines() == direct.report.read_bytes().splitlines()
    report = f"auctions/{direct.outcome.id}/report.en.html"
    (_, tab), (_, page) = airflow.get(home, run.page, report)
    assert f'<iframe src="{report}"' in tab and "Energy was awarded" in page
    assert f'href="auctions/{direct.outcome.id}/contracts.csv"' in tab


def _is_born_paused():
    return worker.dags()["bolsawatch_auction"].is_paused_upon_creation


def test_a_first_trigger_needs_neither_an_unpause_nor_a_mail_server(airflow, home):
    assert airflow.call(_is_born_paused) is False
    variables, before_mail = {"BOLSAWATCH_HOME": home}, "competition|clear|complementary|report"
    run = airflow.run("bolsawatch_auction", variables=variables, conf={"book": "book"}, omit=before_mail)
    assert (run.state, run.tasks["mail"]) == ("success", "skipped"), run.log


def test_a_failed_competition_test_fails_the_run_and_is_still_reported(airflow, home, server):
    write_book(home / "book", sell_offers=6)
    run = trigger(airflow, home, server, book=str(home / "book"))
    states = [run.tasks[task] for task in ("competition", "clear", "report", "mail")]
    assert (run.state, states) == ("failed", ["failed", "upstream_failed", "success", "success"]), run.log
    assert not Path(run.xcoms["report"]).with_name("contracts.csv").exists()
    assert server.to(COMPLIANCE)[0]["Subject"].endswith("The competition test failed")


def test_a_book_that_cannot_be_read_fails_the_run_at_once(airflow, home, server):
    run = trigger(airflow, home, server, book="missing")
    assert (run.state, run.tasks["validate"], run.tasks["report"]) == ("failed", "failed", "skipped")
    assert "does not exist" in run.log
    assert "has written no report" in airflow.get(home, run.page)[0][1]
    assert not server.received


def test_steps_recover_from_a_time_limit_and_from_a_mail_server_that_is_down(home, tmp_path):
    server = MailServer(tmp_path)
    settings = load_settings(home, smtp_url=server.url, mail_from=SENDER, retries=0)
    auction_id = steps.validate(home, "book", False)
    (home / "book" / "ofertasVenta.csv").unlink()  # The later steps read the archive.
    with pytest.raises(InputError, match="time limit"):
        steps.clear_initial_stage(home, auction_id, 0)
    assert "Stopped at the time limit" in Path(steps.report(settings, auction_id)).read_text("utf-8")

    steps.clear_initial_stage(home, auction_id, 60)
    steps.clear_complementary_stage(home, auction_id, 60)
    assert Path(steps.report(settings, auction_id)).with_name("contracts.csv").exists()
    with pytest.raises(TemporaryError):
        steps.mail_compliance(settings, auction_id)
    with server.running():
        steps.mail_compliance(settings, auction_id)
        steps.mail_compliance(settings, auction_id)
    assert len(server.received) == 1


def test_an_award_altered_between_steps_is_not_reported(home):
    auction_id = steps.validate(home, "book", False)
    steps.clear_complementary_stage(home, auction_id, 60)
    saved = home / "auctions" / auction_id / "work" / "initial.json"
    saved.write_text(saved.read_text().replace('"0"', '"1"', 1))
    with pytest.raises(BolsawatchError, match="failed its exact check"):
        steps.report(load_settings(home), auction_id)

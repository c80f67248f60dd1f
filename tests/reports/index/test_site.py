import re

from bolsawatch.reports.daily.page import write_daily_reports
from bolsawatch.reports.index.upkeep import update_reports
from bolsawatch.reports.period.page import write_period_reports
from tests.reports.days import text_of
from tests.support import bolsawatch
from tests.tiny import DAY, back, plant, usual_agents


def links(path):
    """The files that a page links to, all of which must exist."""
    found = re.findall(r'<a [^>]*href="([^"#]+)"', path.read_text("utf-8"))
    assert all((path.parent / href).is_file() for href in found), found
    return {href.rpartition("/")[2] for href in found}


def page(tiny, day, language="en"):
    return tiny.home / "reports" / str(day) / f"{day}-report-{language}.html"


def test_the_index_and_the_links_follow_the_runs(tiny):
    first, index, settings = back(3), tiny.home / "reports" / "index.html", tiny.settings()
    tiny.complete(first).ofei(first, {"GRANDE": plant("REPRESA", 1200), "RIBERA": plant("MOLINO", 900)})
    tiny.run(first)
    write_daily_reports(tiny.home, first, ["es"])
    update_reports(settings, [first])
    assert links(page(tiny, first)) == {"index.html", page(tiny, first, "es").name}

    tiny.run(back(1), DAY)  # The former has no OFEI, and the day before it is never run.
    write_period_reports(tiny.home, first, DAY, ["en"])
    update_reports(settings, [DAY])
    assert links(index) == {page(tiny, first).name, page(tiny, DAY).name, f"{first}_{DAY}-report-en.html"}
    assert page(tiny, DAY).name in links(page(tiny, first, "es"))
    assert links(page(tiny, DAY)) == {"index.html", page(tiny, first).name}
    assert page(tiny, first).read_text("utf-8").count("<nav") == 1
    open_days = text_of(index.read_text("utf-8"), '<section id="open">', "</section>")
    assert re.search("19 Mar 2024 Not tested.*18 Mar 2024 Never run.*17 Mar 2024 .*prices", open_days)

    tiny.ofei(first, usual_agents())
    update_reports(settings, [], tiny.run(first).revised)
    assert "Revisión 2" in page(tiny, first, "es").read_text("utf-8")
    assert f'title="{first}: Failed"' in index.read_text("utf-8")


def test_a_report_written_elsewhere_stands_alone_and_a_range_can_have_each_days(tiny, tmp_path):
    tiny.run()
    (alone,) = write_daily_reports(tiny.home, DAY, ["en"], tmp_path / "out")
    assert links(alone) == set()
    done = bolsawatch(
        "report", "--day", back(1), "--to", DAY, "--daily", "--language", "en", "--home", tiny.home
    )
    assert done.returncode == 0, done.stderr
    assert links(tiny.home / "reports" / "index.html") == {alone.name, f"{back(1)}_{DAY}-report-en.html"}

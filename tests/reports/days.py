"""The demo's day, bent into each sort of day that a report must show."""

import html
import re
import shutil

from bolsawatch.sample import fleet
from bolsawatch.sample.market import DEMO_DAY
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline

HOSTILE_AGENT = "=<img src=x onerror=alert(1)>{{7*7}}" + "W" * 50
HOSTILE_PARENT = "@<script>alert(2)</script>"


def run_day(market, home):
    settings = load_settings(home, source=[str(market / "xm")], reference=market / "reference")
    return pipeline.run(settings, [DEMO_DAY])


def offers_file(market):
    (path,) = market.rglob(f"OFEI{DEMO_DAY:%m%d}.*")
    return path


def without_prices(market):
    path = offers_file(market)
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(line for line in lines if not re.search(rb",\s*P\d*\s*,", line)))
    (market / "reference" / "control.csv").unlink()


def with_stand_ins(market):
    for path in [*market.rglob("trsd*.tx2"), *market.rglob("tdia*")]:
        path.unlink()


def without_pref(market):
    for path in [*market.rglob("trsd*"), *market.rglob("tdia*")]:
        path.unlink()


def with_hostile_names(market):
    for path in [offers_file(market), market / "reference" / "control.csv"]:
        content = path.read_bytes().replace(fleet.LEADER.encode(), HOSTILE_AGENT.encode())
        path.write_bytes(content.replace(fleet.GROUP.encode(), HOSTILE_PARENT.encode()))


def bent_home(demo_market, folder, bend):
    market = shutil.copytree(demo_market, folder / "market")
    bend(market)
    assert not run_day(market, folder / "home").stops
    return folder / "home"


def text_of(page, start="<body>", end="</body>"):
    """What a reader sees between two pieces of markup."""
    part = page[page.index(start) :].partition(end)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", part)).split())

"""Follows each guide word for word in a fresh clone, against stand-ins for XM and mail on loopback.

It installs the package, so it is outside the default suite: `pytest tests/trial_guides.py`. Only the servers'
addresses and the clock differ from the page. Each line of output that a guide shows must be printed.
"""

import csv
import os
import re
import shutil
import subprocess
from datetime import date, timedelta

import pytest

from bolsawatch.sample import fleet
from bolsawatch.sample.market import DEMO_DAY, write_market
from tests.servers import web
from tests.servers.smtp import MailServer
from tests.servers.vsftpd import vsftpd
from tests.support import ROOT

CLOCK = """
import datetime, sys
if sys.orig_argv[1:2] and sys.orig_argv[1].endswith("bin/bolsawatch"):
    from bolsawatch import clock
    clock.now = lambda: datetime.datetime.fromisoformat("{today}T16:05")
"""
REAL_HOSTS = re.compile(r"xm\.com\.co|(portal|simem)://|mail\.example\.org")


def follow(guide, folder, today, stand_ins, plant_tables):
    clone = folder / "clone"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    (folder / "sitecustomize.py").write_text(CLOCK.format(today=today))
    variables = {**os.environ, "PYTHONPATH": str(folder), "COLUMNS": "200"}
    text, shell, printed, unseen = (ROOT / "docs" / guide).read_text("utf-8"), ["set -e"], "", []
    for before, kind, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", text, re.DOTALL):
        if kind == "text":
            print(printed)
            shown = printed.replace(str(clone), "…")
            parts = [part.strip() for line in block.splitlines() for part in line.split("…")]
            unseen += [part for part in parts if part not in shown]
            continue
        for real, stand_in in stand_ins.items():
            block = re.sub(real, lambda _, text=stand_in: text, block)
        assert not REAL_HOSTS.search(block), block
        if kind == "sh":
            script = "\n".join([*shell, "exec 2>&1", block])
            done = subprocess.run(
                ["bash", "-c", script], cwd=clone, env=variables, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout
            printed = done.stdout
            shell += re.findall(r"^(?:export|\.) .*", block, re.MULTILINE)
            for table in plant_tables:  # For the real market these two are built in.
                shutil.copy(table, clone / "bolsawatch-home" / "reference")
        else:
            path = clone / re.findall(r"`(bolsawatch-home/\S+)`", before)[-1]
            path.parent.mkdir(exist_ok=True)
            with path.open("a" if kind == "toml" else "w", encoding="utf-8") as file:
                file.write(block)
    assert unseen == []
    return clone / "bolsawatch-home"


def plant_tables(market):
    return [market / "reference" / name for name in ("resources.csv", "plant_reservoirs.csv")]


@pytest.mark.parametrize("guide", ["guide-compliance.md", "guide-compliance.es.md"])
def test_the_compliance_guide(tmp_path, guide):
    market, shortage = tmp_path / "market", DEMO_DAY + timedelta(days=2)
    write_market(market, DEMO_DAY - timedelta(days=100), DEMO_DAY, seen_by=fleet.LEADER, shortage_on=shortage)
    with vsftpd(market / "xm", tmp_path / "ftps") as address, MailServer(tmp_path / "tls").running() as mail:
        password = re.search(r":(\w+)@", address)[1]
        stand_ins = {
            r"ftps://[^']+": address.replace(f":{password}@", "@"),
            r"(?<=FTPS_PASSWORD=)'.*'": password,
            r"smtp\+starttls://[^']+": re.sub(r":[^:@]+@", "@", mail.url),
            r"(?<=SMTP_PASSWORD=)'.*'": f"'{mail.password}'",
        }
        follow(guide, tmp_path, DEMO_DAY + timedelta(days=1), stand_ins, plant_tables(market))
        (received,) = mail.received
    assert fleet.LEADER in received.message["Subject"]


def test_the_analysts_guide(tmp_path):
    market = tmp_path / "market"
    write_market(market, date(2025, 2, 20), date(2025, 4, 9))
    server = web.WebServer(market / "xm")
    for path in market.rglob("trsd*"):
        day = f"{path.parent.name}-{path.stem[-2:]}"
        (row,) = (line for line in path.read_text("cp1252").splitlines() if line.startswith("PBNA;"))
        prices = [float(price) for price in row.split(";")[2:]]
        server.datasets[web.PRICES] += web.price_records(day, path.suffix[1:].upper(), prices)
    for path in market.rglob("trsm*"):
        values = {
            cells[1]: cells[3] for cells in csv.reader(path.read_text("cp1252").splitlines(), delimiter=";")
        }
        for dataset, code in ((web.CERE, "CERE"), (web.CEE, "CEEE")):
            record = {
                "Fecha": f"{path.parent.name}-01",
                "Version": "TXR",
                "Valor": round(float(values[code]), 2),
            }
            server.datasets[dataset].append(record)
    levels = csv.DictReader((market / "reference" / "reservoirs.csv").read_text("utf-8").splitlines())
    server.datasets[web.RESERVOIRS] = [
        {name: int(cell) if cell.isdigit() else cell for name, cell in row.items()} for row in levels
    ]
    with server.running():
        stand_ins = {"portal://": server.portal_address, "simem://": server.simem_address}
        home = follow("guide-analyst.md", tmp_path, date(2025, 4, 10), stand_ins, plant_tables(market))
    assert (home / "reports" / "index.html").is_file() and list(home.glob("exports/*.xlsx"))

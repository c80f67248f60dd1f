"""What the tests of the daily DAG share."""

from datetime import datetime

from bolsawatch.clock import BOGOTA
from bolsawatch.warehouse import publish

TICK = datetime(2025, 3, 19, 11, tzinfo=BOGOTA)  # The run for DEMO_DAY.
SCHEDULED = {"run_type": "scheduled", "logical_date": TICK, "now": TICK}
COMPLIANCE, REGULATOR = "compliance@example.org", "regulator@example.org"


def findings(tmp_path):
    with publish.read(tmp_path / "home") as connection:
        return dict(connection.execute("SELECT operating_day::VARCHAR, finding FROM day_summary").fetchall())

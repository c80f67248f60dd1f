"""Airflow without Docker, on the fictional market. Everything listens on loopback only."""

import argparse
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import date, timedelta
from importlib.util import find_spec
from pathlib import Path

from bolsawatch import clock
from bolsawatch.sample.book import write_book
from bolsawatch.sample.market import DEMO_DAY, DEMO_FIRST_DAY, write_market
from bolsawatch.settings import SETTINGS_FILE
from bolsawatch.unattended.waiting import TEST_HOUR

ROOT = Path(__file__).resolve().parents[1]
AIRFLOW = [sys.executable, "-m", "airflow"]
DAG_ID = "bolsawatch_daily"
HOST = "127.0.0.1"
# Without the flag, the scheduler serves task logs on every interface.
SERVICES = (["api-server"], ["dag-processor"], ["scheduler", "--skip-serve-logs"])
_MARKET_REACH = timedelta(days=30)
_START_SECONDS = 300


class StartError(Exception):
    """Airflow could not be started, or stopped by itself."""


def environment(state: Path, port: int) -> dict[str, str]:
    """The caller's own Airflow and bolsawatch variables are left out: they may name real servers."""
    kept = {
        name: text for name, text in os.environ.items() if not name.startswith(("AIRFLOW", "BOLSAWATCH_"))
    }
    lines = (ROOT / "docker" / "airflow.env").read_text(encoding="utf-8").splitlines()
    return {
        **kept,
        **dict(line.split("=", 1) for line in lines if line and not line.startswith("#")),
        "AIRFLOW_HOME": str(state),
        "AIRFLOW__CORE__DAGS_FOLDER": str(ROOT / "dags"),
        "AIRFLOW__CORE__PLUGINS_FOLDER": str(ROOT / "plugins"),
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "false",
        "AIRFLOW__CORE__PARALLELISM": "1",  # SQLite takes one writer at a time.
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(state / "passwords.json"),
        "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"http://{HOST}:{port}/execution/",
        "AIRFLOW__API__HOST": HOST,
        "AIRFLOW__API__PORT": str(port),
        "AIRFLOW__API__BASE_URL": f"http://{HOST}:{port}",
        "BOLSAWATCH_HOME": str(state / "home"),
    }


def admin_password(state: Path) -> str:
    """Made at the first start, and readable by its owner alone."""
    path = state / "passwords.json"
    if not path.exists():
        state.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
        path.write_text(json.dumps({"admin": secrets.token_urlsafe(12)}))
    return str(json.loads(path.read_text())["admin"])


def airflow(variables: Mapping[str, str], *arguments: str) -> str:
    """Run one Airflow command to its end, and return what it printed."""
    done = subprocess.run([*AIRFLOW, *arguments], env=variables, capture_output=True, text=True)
    if done.returncode:
        raise StartError(f"`airflow {' '.join(arguments)}` failed:\n{done.stdout}{done.stderr}")
    return done.stdout


@contextmanager
def running(variables: Mapping[str, str]) -> Iterator[dict[Path, subprocess.Popen[bytes]]]:
    """Start Airflow. Yields each service's process, by its log file."""
    state, port = Path(variables["AIRFLOW_HOME"]), int(variables["AIRFLOW__API__PORT"])
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        raise StartError(f"Port {port} is taken. Stop what uses it, or pass --port.") from None
    admin_password(state)
    airflow(variables, "db", "migrate")
    airflow(variables, "dags", "reserialize")
    airflow(variables, "dags", "list-import-errors")  # It fails if there is any.
    with ExitStack() as stack:
        services = {}
        for command in SERVICES:
            log = state / f"{command[0]}.log"
            services[log] = stack.enter_context(_service(command, variables, log))
            _await_api(port, services)  # A task that starts before the API server would fail.
        yield services


@contextmanager
def _service(
    command: list[str], variables: Mapping[str, str], log: Path
) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*AIRFLOW, *command], env=variables, stdout=output, stderr=output, start_new_session=True
        )
    try:
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)  # Its workers, should any be left.
        process.wait()


def _await_api(port: int, services: Mapping[Path, subprocess.Popen[bytes]]) -> None:
    for _ in range(_START_SECONDS):
        check_alive(services)
        with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
            return
        time.sleep(1)
    raise StartError(f"The API server did not start. See {next(iter(services))}.")


def check_alive(services: Mapping[Path, subprocess.Popen[bytes]]) -> None:
    for log, process in services.items():
        if process.poll() is not None:
            raise StartError(f"Airflow's {log.stem} stopped. See {log}.")


def first_day(state: Path) -> date:
    """The operating day of the first scheduled run. It is kept, so that a restart changes no day's files."""
    path = state / "first-day.txt"
    if not path.exists():
        latest_test = clock.in_bogota(clock.now()) - timedelta(hours=TEST_HOUR)
        state.mkdir(parents=True, exist_ok=True)
        path.write_text(str(latest_test.date() - timedelta(days=1)))
    return date.fromisoformat(path.read_text().strip())


def write_demo_home(state: Path) -> None:
    """The market has the manual's example days, and a month each side of today for backfills and later runs.

    It is short of power on the first run's day, so that this run has a finding to show.
    """
    market, yesterday = state / "market", clock.yesterday()
    write_market(market, DEMO_FIRST_DAY, DEMO_DAY)
    tables = {path: path.read_bytes().splitlines() for path in (market / "reference").glob("*.csv")}
    write_market(market, yesterday - _MARKET_REACH, yesterday + _MARKET_REACH, shortage_on=first_day(state))
    for path, earlier in tables.items():  # Each span wrote the tables for its own days.
        path.write_bytes(b"\n".join([*dict.fromkeys([*earlier, *path.read_bytes().splitlines()]), b""]))
    if not (state / "home" / "book").exists():
        write_book(state / "home" / "book")
    settings = state / "home" / SETTINGS_FILE
    if not settings.exists():
        settings.write_text('source = "../market/xm"\nreference = "../market/reference"\n')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8080, help="of the web page (default: 8080)")
    parser.add_argument("--state", type=Path, default=ROOT / ".airflow", help="folder (default: .airflow)")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="an Airflow command to run there instead")
    options = parser.parse_args()
    if find_spec("airflow") is None:
        sys.exit('error: Airflow is not installed. Run: pip install -e ".[airflow]"')
    state = options.state.resolve()
    variables = environment(state, options.port)
    if options.command:
        os.execve(sys.executable, [*AIRFLOW, *options.command], variables)
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    print("Starting Airflow on the fictional market...", flush=True)
    try:
        write_demo_home(state)
        with running(variables) as services:
            print(
                f"Airflow:  http://{HOST}:{options.port}/dags/{DAG_ID}\n"
                f"Login:    admin / {admin_password(state)}\n"
                f"Reports:  {state / 'home' / 'reports'}\n"
                "Mail:     none is sent. The mail task writes .eml files, and its log says where.\n"
                "The run for the latest 11:00 in Bogotá starts by itself. Open it, and then its Result tab.\n"
                "Ctrl-C stops everything.",
                flush=True,
            )
            while True:
                check_alive(services)
                time.sleep(1)
    except KeyboardInterrupt:
        print("Stopped.")
    except StartError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()

"""The plugin's pages. Whoever may read a DAG's task logs may read its results and reports."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
from airflow.api_fastapi.core_api.security import requires_access_dag
from airflow.models.dagrun import DagRun
from airflow.models.xcom import XComModel
from airflow.utils.session import create_session
from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.responses import FileResponse, HTMLResponse, Response
from jinja2 import Environment, FileSystemLoader
from sqlalchemy import select

from bolsawatch.errors import BolsawatchError
from bolsawatch.settings import Settings, load_settings
from bolsawatch.unattended.standing import standing
from bolsawatch_airflow.runs import describe_run

DAILY, AUCTION = "bolsawatch_daily", "bolsawatch_auction"
_DOWNLOADS = ("results.xlsx", "awards.csv", "contracts.csv", "contracts_by_hour.csv")
_SERVED = (".html", ".csv", ".xlsx")
# The pages share Airflow's login, and they quote other people's files, so nothing in them may run.
_HEADERS = {
    "Content-Security-Policy": "script-src 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}
_TEMPLATES = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)

app = FastAPI(openapi_url=None)
ReadsTheDag = Annotated[None, Depends(requires_access_dag("GET", DagAccessEntity.TASK_LOGS))]
ReadsDaily = Annotated[None, Depends(requires_access_dag("GET", DagAccessEntity.TASK_LOGS, DAILY))]
ReadsAuctions = Annotated[None, Depends(requires_access_dag("GET", DagAccessEntity.TASK_LOGS, AUCTION))]


@app.get("/run")
def run_page(dag_id: str, run_id: str, _: ReadsTheDag) -> Response:
    if dag_id not in (DAILY, AUCTION):
        return _page(message="This tab shows the results of bolsawatch's DAGs only.")
    with create_session() as session:
        dag_run = session.scalar(select(DagRun).filter_by(dag_id=dag_id, run_id=run_id))
    if dag_run is None:
        raise HTTPException(404, "There is no such run.")
    return _daily_page(dag_run) if dag_id == DAILY else _auction_page(dag_run)


@app.get("/reports/{path:path}")
def report_file(path: str, _: ReadsDaily) -> Response:
    return _file(_settings().home / "reports", path)


@app.get("/auctions/{path:path}")
def auction_file(path: str, _: ReadsAuctions) -> Response:
    return _file(_settings().home / "auctions", path)


@app.exception_handler(BolsawatchError)
def explain(_: Request, error: BolsawatchError) -> Response:
    return _page(503, message=str(error))


def _daily_page(dag_run: DagRun) -> Response:
    """The day as it stands now, like its report: a later run may have revised both."""
    settings = _settings()
    result = standing(settings, describe_run(dag_run, dag_run.conf or {}))
    days_by_cause = defaultdict(list)
    for day, cause in result.open_days:
        days_by_cause[cause].append(day)
    return _page(
        language=settings.language,
        standing=result,
        days_by_cause=days_by_cause,
        is_going=dag_run.state in ("queued", "running"),
        report=result.report and result.report.relative_to(settings.home).as_posix(),
    )


def _auction_page(dag_run: DagRun) -> Response:
    query = select(XComModel.value).filter_by(dag_run_id=dag_run.id, task_id="report", key="return_value")
    with create_session() as session:
        written = session.scalar(query)
    if not written:
        return _page(message="This run has written no report. Its tasks show how far it has come.")
    settings = _settings()
    report = Path(*Path(written).parts[-3:])  # From the home folder, which a worker may see at another path.
    files = [report.with_name(name) for name in _DOWNLOADS]
    downloads = [(file.name, file.as_posix()) for file in files if (settings.home / file).exists()]
    return _page(language=settings.language, report=report.as_posix(), downloads=downloads)


def _settings() -> Settings:
    settings = load_settings()
    if not settings.home.is_dir():
        raise BolsawatchError(
            f"Airflow's API server finds no home folder at {settings.home}. "
            "Give it BOLSAWATCH_HOME, and the right to read that folder."
        )
    return settings


def _file(folder: Path, path: str) -> Response:
    try:
        file = (folder / path).resolve()
        is_served = file.is_relative_to(folder.resolve()) and file.suffix in _SERVED and file.is_file()
    except (OSError, ValueError):  # A name that no file can have.
        is_served = False
    if not is_served:
        return _page(404, message="There is no such report. Each run writes its own, and the index.")
    return FileResponse(file, headers=_HEADERS)


def _page(status: int = 200, language: str = "en", **values: object) -> Response:
    html = _TEMPLATES.get_template("result.html").render(language=language, **values)
    return HTMLResponse(html, status, _HEADERS)

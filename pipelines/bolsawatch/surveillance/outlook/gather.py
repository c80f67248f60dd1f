"""An outlook from end to end: fetch what it needs, history included, load that, and forecast."""

from contextlib import closing
from datetime import date, timedelta

from bolsawatch import clock
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.errors import TemporaryError
from bolsawatch.progress import Progress, silent
from bolsawatch.settings import KINDS, Settings
from bolsawatch.surveillance import pipeline
from bolsawatch.surveillance.outlook import unknowns
from bolsawatch.surveillance.outlook.forecast import Outlook, forecast
from bolsawatch.surveillance.outlook.request import Request
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.load_reference import load_reference, remarks


def outlook(settings: Settings, request: Request, progress: Progress = silent) -> Outlook:
    """The files stay in the archive, where the daily test finds them. No verdict or revision is stored.

    Without a source, or with one that is down, it works on what the home already holds.
    """
    home = settings.home
    with closing(Fetcher(settings, progress)) as fetcher:
        for kind in KINDS:
            if settings.sources_for(kind) or not publish.exists(home):
                pipeline.fetch(settings, fetcher, [kind], _days_for(kind, request))
        warnings = pipeline.load(settings, fetcher, request.days)
    with publish.transaction(home) as connection:
        reference_file_ids = load_reference(connection, home, settings.reference)
        warnings += [text for texts in remarks(connection, reference_file_ids) for text in texts]
    warnings += map(str, fetcher.failures())
    try:
        found = forecast(settings, request, reference_file_ids)
    except TemporaryError as error:
        failure = next(iter(fetcher.failures("ofei")), error)
        raise type(failure)("\n".join([str(error), *warnings])) from None
    return found._replace(warnings=[*warnings, *found.warnings])


def _days_for(kind: str, request: Request) -> list[date]:
    """The operating days whose files of this kind the outlook reads."""
    history = {"pronsin": 0, "trsd": unknowns.PRICE_HISTORY_DAYS, "trsm": unknowns.PRICE_HISTORY_DAYS}
    first = request.days[0] - timedelta(history.get(kind, unknowns.HISTORY_DAYS))
    return clock.days_between(first, request.days[-1])

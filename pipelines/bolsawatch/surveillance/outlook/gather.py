"""An outlook from end to end: fetch what it needs, history included, load that, and forecast."""

from contextlib import closing
from datetime import date, timedelta

from bolsawatch import clock
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.progress import Progress, silent
from bolsawatch.settings import KINDS, Settings
from bolsawatch.surveillance import pipeline
from bolsawatch.surveillance.outlook import unknowns
from bolsawatch.surveillance.outlook.forecast import Outlook, forecast
from bolsawatch.surveillance.outlook.request import Request
from bolsawatch.warehouse import inbox, publish, stops
from bolsawatch.warehouse.load_reference import load_reference, remarks

_PRICE_KINDS = ("trsd", "trsm")


def outlook(settings: Settings, request: Request, progress: Progress = silent) -> Outlook:
    """The files stay in the archive, where the daily test finds them. No verdict or revision is stored.

    Without a source, or with one that is down, it works on what the home already holds.
    """
    home, first = settings.home, request.days[0]
    kinds = [kind for kind in KINDS if settings.sources_for(kind) or not publish.exists(home)]
    with closing(Fetcher(settings, progress)) as fetcher:
        for some, length in (
            ([kind for kind in kinds if kind not in _PRICE_KINDS], unknowns.HISTORY_DAYS),
            ([kind for kind in kinds if kind in _PRICE_KINDS], unknowns.PRICE_HISTORY_DAYS),
        ):
            pipeline.fetch(settings, fetcher, some, request.days, history=_up_to(first, length))
        with publish.transaction(home) as connection:
            # Older fuel costs are sought for days that have an OFEI, and the day asked for may have none.
            recent = _up_to(first, unknowns.OLDEST_DAYS)
            batches = pipeline.load_fetched(connection, settings, fetcher, recent, progress)
            reference_file_ids = load_reference(connection, home, settings.reference)
            tables = remarks(connection, reference_file_ids)
            refused = [file.message for file in stops.refused_files(connection, home, batches)]
        inbox.clear(home, batches)
    warnings = [*fetcher.warnings(), *fetcher.undated(KINDS), *refused, *tables.refusals, *tables.warnings]
    try:
        found = forecast(settings, request, reference_file_ids)
    except TemporaryError as error:  # Waiting will not cure a wrong address or password.
        cause = next(iter(fetcher.failures("ofei")), error)
        kind = TemporaryError if isinstance(cause, TemporaryError) else InputError
        raise kind("\n".join([str(error), *warnings])) from None
    return found._replace(warnings=[*warnings, *found.warnings])


def _up_to(day: date, length: int) -> list[date]:
    return clock.days_between(day - timedelta(length), day)

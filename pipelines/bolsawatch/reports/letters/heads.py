"""A message's subject and title, for one day or for several."""

from collections.abc import Sequence
from datetime import date

from bolsawatch.reports.kit.formatting import day_runs, day_text
from bolsawatch.reports.kit.phrases import listed, phrase
from bolsawatch.reports.letters.inputs import brings_prices
from bolsawatch.reports.letters.news import News

_MOST_STRETCHES = 12


def news_subject(news: Sequence[News], gist: str, language: str) -> str:
    pattern = "correction" if any(one.corrects for one in news) else "first"
    if news[1:] and all(map(brings_prices, news)):
        gist = phrase("mail.gist.with_prices", language, gist=gist)
    return subject_of(pattern, [one.day for one in news], gist, language)


def subject_of(pattern: str, days: Sequence[date], gist: str, language: str) -> str:
    return phrase(f"mail.subject.{pattern}", language, n=len(days), first=days[0], last=days[-1], gist=gist)


def title_of(kind: str, days: Sequence[date], language: str) -> str:
    first, last = day_text(days[0], language), day_text(days[-1], language)
    return phrase(f"mail.{kind}.title", language, n=len(days), first=first, last=last)


def days_text(days: Sequence[date], language: str) -> str:
    """Each stretch of consecutive days as a range."""
    stretches = day_runs(days)
    if len(stretches) > _MOST_STRETCHES:
        return phrase("mail.scattered_days", language, n=len(days), first=min(days), last=max(days))
    return listed(
        (str(a) if a == b else phrase("mail.day_range", language, first=a, last=b) for a, b in stretches),
        language,
    )

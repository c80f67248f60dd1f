"""Renders the Jinja templates in templates/. A page extends base.html.

Templates get `language` and `version`; `t(key, **fields)` for a phrase; and these filters, which know
the language: number, exact, beside, percent, day, listed, reason, notice, finding; and hours, clock, instant.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import jinja2
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context, select_autoescape
from jinja2.bccache import Bucket, FileSystemBytecodeCache
from jinja2.runtime import Context

from bolsawatch import __version__
from bolsawatch.reports.kit import formatting, phrases, wording


def render(template: str, language: str, /, **values: object) -> str:
    """Everything is escaped, except in a template whose name ends in .txt."""
    return _environment().get_template(template).render(language=language, **values)


class _CompiledTemplates(FileSystemBytecodeCache):
    """Compiling takes longer than a report, so the code is kept in a private temporary folder."""

    def get_source_checksum(self, source: str) -> str:
        """The code also depends on Jinja, and on the options and filters in this file."""
        made_with = jinja2.__version__, Path(__file__).stat().st_mtime_ns
        return super().get_source_checksum(f"{made_with} {source}")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parents[1] / "templates"),
        autoescape=select_autoescape(disabled_extensions=("txt",), default=True),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    with suppress(OSError, RuntimeError):  # Jinja refuses a folder that another account could write to.
        environment.bytecode_cache = _CompiledTemplates(pattern="bolsawatch-%s.cache")
    environment.globals.update(t=_in_language(phrases.phrase), version=__version__)
    environment.filters.update(
        number=_in_language(formatting.number),
        exact=_in_language(formatting.exact),
        percent=_in_language(formatting.percent),
        day=_in_language(formatting.day_text),
        beside=_beside,
        listed=_in_language(phrases.listed),
        reason=_in_language(wording.reason_text),
        notice=_in_language(wording.notice_text),
        finding=_in_language(wording.finding_text),
        hours=formatting.hours_text,
        clock=formatting.clock_text,
        instant=formatting.instant_text,
    )
    return environment


def _in_language(function: Callable[..., str]) -> Callable[..., str]:
    @pass_context
    def call(context: Context, value: object, /, *arguments: Any, **fields: Any) -> str:
        return function(value, context["language"], *arguments, **fields)

    return call


@pass_context
def _beside(context: Context, value: formatting.Number, limit: formatting.Number, places: int) -> str:
    return formatting.beside(value, limit, context["language"], places)

"""Where XM's files come from: a folder, FTPS, SFTP, XM's portal or SIMEM, behind one interface."""

import re
from collections.abc import Collection
from datetime import date

from bolsawatch.addresses import redact, scheme_of
from bolsawatch.errors import InputError
from bolsawatch.sources.base import LOGIN_OPTIONS, Entry, Source
from bolsawatch.sources.folder import FolderSource

__all__ = ["LOGIN_OPTIONS", "Entry", "Source", "open_source", "service_of"]


def open_source(address: str, *, timeout_seconds: float, retries: int, days: Collection[date] = ()) -> Source:
    """The source at a path or URL. It connects on first use, and only its own libraries are imported.

    `days` are the operating days at hand, which may tell the year of downloaded files.
    """
    match service_of(address):
        case "file":
            return FolderSource(address, days)
        case "ftps":
            from bolsawatch.sources.ftps import FtpsSource

            return FtpsSource(address, timeout_seconds, retries)
        case "sftp":
            from bolsawatch.sources.sftp import SftpSource

            return SftpSource(address, timeout_seconds, retries)
        case "portal":
            from bolsawatch.sources.portal import PortalSource

            return PortalSource(address, timeout_seconds, retries)
        case "simem":
            from bolsawatch.sources.simem import SimemSource

            return SimemSource(address, timeout_seconds, retries)
        case "http" | "https" as scheme:
            raise InputError(
                f"{redact(address)} could be XM's portal or SIMEM. "
                f"Start it with portal+{scheme}:// or simem+{scheme}://."
            )
    raise InputError(
        f"{redact(address)} is not a kind of source. Give a folder, or a URL that starts with "
        "ftps://, sftp://, portal:// or simem://."
    )


def service_of(address: str) -> str:
    """The sort of source that an address names: `file`, `portal`, `simem`, or else its scheme."""
    scheme = scheme_of(address) or "file"
    if match := re.fullmatch(r"(portal|simem)\+https?", scheme):
        return match[1]
    if scheme in ("http", "https"):
        if re.search(r"/administracion-archivos/ficheros/?($|\?)", address, re.IGNORECASE):
            return "portal"
        if re.search(r"/PublicData/?($|\?)", address, re.IGNORECASE):
            return "simem"
    return scheme

"""From a letter to the bytes of a message. No name can break out of a header or a file name."""

import email
import email.policy
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from email.errors import HeaderParseError
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import format_datetime
from pathlib import PurePath
from typing import NamedTuple

from bolsawatch.clock import BOGOTA
from bolsawatch.errors import InputError
from bolsawatch.names import printable
from bolsawatch.settings import Settings

_POLICY = email.policy.SMTP.clone(cte_type="7bit", refold_source="none")
_TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".txt": "text/plain",
    ".json": "application/json",
    ".zip": "application/zip",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Letter(NamedTuple):
    subject: str
    text: str
    html: str
    attachments: Mapping[str, bytes]


def sender_of(settings: Settings) -> Address:
    """`mail_from` is an address, alone or as `Name <address>`."""
    text = settings.mail_from or ""
    named = re.fullmatch(r"([^<>]*)<([^<>]*)>", text)
    name, address = (named[1].strip(' "'), named[2].strip()) if named else ("bolsawatch", text)
    with suppress(ValueError, IndexError, AttributeError, HeaderParseError):
        sender = Address(_header_text(name), addr_spec=address)
        if address.isascii() and sender.username and re.fullmatch(r"[\w.-]+", sender.domain):
            return sender
    raise InputError(
        "Set BOLSAWATCH_MAIL_FROM to the one address that mail comes from, "
        "as in watch@example.org or Market watch <watch@example.org>."
    )


def seal(letter: Letter, sender: Address, to: str, message_id: str, corrects: str | None = None) -> bytes:
    message = EmailMessage(policy=_POLICY)
    message["From"] = sender
    message["To"] = Address(addr_spec=to)
    # Raw, because the usual folding adds spaces to a subject and encodes a long Message-ID.
    message.set_raw("Subject", Header(_header_text(letter.subject), header_name="Subject").encode())
    message["Date"] = format_datetime(datetime.now(BOGOTA))
    message.set_raw("Message-ID", message_id)
    message["Auto-Submitted"] = "auto-generated"
    if corrects:
        message.set_raw("In-Reply-To", corrects)
        message.set_raw("References", corrects)
    message.set_content(letter.text, cte="quoted-printable")
    message.add_alternative(letter.html, subtype="html", cte="quoted-printable")
    for name, data in letter.attachments.items():
        kind = _TYPES.get(PurePath(name).suffix.lower(), "application/octet-stream")
        maintype, subtype = kind.split("/")
        charset = {"charset": "utf-8"} if maintype == "text" else {}
        message.add_attachment(data, maintype, subtype, filename=file_name(name), params=charset)
    return message.as_bytes()


def with_sender(data: bytes, sender: Address) -> bytes:
    message = email.message_from_bytes(data, policy=_POLICY)
    message.replace_header("From", sender)
    return message.as_bytes()


def file_name(name: str) -> str:
    """Plain letters, digits and punctuation only, and never a path."""
    letters = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9._-]+", "_", letters)[-150:].strip("._-") or "attachment"


def _header_text(text: str) -> str:
    """One line. `=?` is split because it opens an encoded word, which could hide a line break."""
    return " ".join(printable(text).split()).replace("=?", "= ?")[:250]

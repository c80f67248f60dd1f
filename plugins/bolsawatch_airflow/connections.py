"""Settings for a task: those of the home folder, plus the servers kept as Airflow Connections."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from urllib.parse import quote, unquote

from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowNotFoundException
from airflow.sdk.log import mask_secret

from bolsawatch.errors import InputError
from bolsawatch.mail.server import OPTIONS as MAIL_OPTIONS
from bolsawatch.settings import Settings, load_settings
from bolsawatch.sources import LOGIN_OPTIONS

_IMPLICIT_TLS_PORT = 465


def task_settings() -> Settings:
    """Call it inside each task, and never return it: it holds passwords, which it masks in the task's log."""
    settings = load_settings()
    for scheme in reversed(LOGIN_OPTIONS):
        if connection := _find(f"bolsawatch_{scheme}"):
            settings = _with_source(settings, scheme, connection)
    if connection := _find("bolsawatch_smtp"):
        settings = _with_mail_server(settings, connection)
    # Airflow masks a Connection's password by itself, but not its URL form or one from elsewhere.
    for password in settings.passwords():
        mask_secret(password)
    return settings


def _find(connection_id: str) -> Connection | None:
    try:
        connection: Connection = Connection.get(connection_id)
    except AirflowNotFoundException:
        return None
    return connection


def _url(scheme: str, connection: Connection, options: Sequence[str], folder: str = "") -> str:
    host, extra = (connection.host or "").strip(), connection.extra_dejson
    if not host or any(sign in host for sign in "/@ "):
        raise InputError(f"Connection {connection.conn_id} needs a host name alone, such as host.example.")
    login = quote(connection.login or "", safe="")
    # Airflow's own SMTP Connections keep an OAuth secret among the extras.
    if password := (extra.get("client_id") and extra.get("client_secret")) or connection.password:
        login += f":{quote(str(password), safe='')}"
    folder = (folder or connection.schema or "").lstrip("/")
    given = {name: "true" if extra[name] is True else str(extra[name]) for name in options if extra.get(name)}
    query = "&".join(f"{name}={quote(text)}" for name, text in given.items())
    return "".join(
        [
            f"{scheme}://",
            f"{login}@" if login else "",
            f"[{host}]" if host.count(":") > 1 and not host.startswith("[") else host,
            f":{connection.port}" if connection.port else "",
            f"/{quote(folder)}" if folder else "",
            f"?{query}" if query else "",
        ]
    )


def _with_source(settings: Settings, scheme: str, connection: Connection) -> Settings:
    """The server comes first, unless the settings give it a place with a bare `ftps://` or `sftp://`.

    `ftps:///some/folder` is the same server with another folder. It adds a place and moves none.
    """
    bare = f"{scheme}://"

    def placed(addresses: Iterable[str]) -> tuple[str, ...]:
        return tuple(
            _url(scheme, connection, LOGIN_OPTIONS[scheme], unquote(address.removeprefix(bare)))
            if address == bare or address.startswith(f"{bare}/")
            else address
            for address in addresses
        )

    first = [] if bare in settings.all_sources() else [bare]
    by_kind = {kind: placed(addresses) for kind, addresses in settings.source_by_kind.items()}
    return replace(settings, source=placed([*first, *settings.source]), source_by_kind=by_kind)


def _with_mail_server(settings: Settings, connection: Connection) -> Settings:
    extra = connection.extra_dejson
    scheme = extra.get("scheme") or ("smtps" if connection.port == _IMPLICIT_TLS_PORT else "smtp+starttls")
    return replace(
        settings,
        smtp_url=_url(scheme, connection, MAIL_OPTIONS),
        mail_from=extra.get("from_email") or settings.mail_from,
    )

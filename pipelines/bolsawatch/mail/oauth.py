"""An OAuth 2 access token, by the client credentials grant. It is kept in memory only."""

import requests
from authlib.integrations.requests_client import OAuth2Session, OAuthError

from bolsawatch.addresses import Address
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.mail.server import SECRET_VARIABLE, Application

_CURES = {
    "invalid_client": f"Check client_id, and that {SECRET_VARIABLE} holds the secret's value, not its ID. "
    "A secret that has expired needs a new one.",
    "invalid_scope": "Check the URL's scope.",
}
_OTHER_CURE = "Check client_id, and tenant_id or token_url."


def access_token(address: Address, application: Application, timeout_seconds: float) -> str:
    name = f"The token server {application.token_url}"

    def require_an_answer(response: requests.Response) -> requests.Response:
        status = response.status_code
        if status >= 500 or status in (408, 429):
            raise TemporaryError(f"{name} cannot give a token now (HTTP {status}). Try later.")
        try:
            answer = response.json()
        except ValueError:
            answer = None
        if not isinstance(answer, dict) or not (answer.get("access_token") or answer.get("error")):
            raise InputError(f"{name} answered with no token (HTTP {status}). {_OTHER_CURE}")
        return response

    # A private CA for the mail server says nothing about Microsoft's token server.
    ca_file = address.file_option("ca_file") if "token_url" in address.options else None
    with OAuth2Session(
        application.client_id,
        address.password,
        token_endpoint_auth_method="client_secret_post",
        scope=application.scope,
    ) as session:
        session.register_compliance_hook("access_token_response", require_an_answer)
        try:
            token = session.fetch_token(
                application.token_url,
                grant_type="client_credentials",
                timeout=timeout_seconds,
                verify=str(ca_file) if ca_file else True,
                allow_redirects=False,  # The secret goes to no other address than the one that was set.
            )
        except (OAuthError, requests.RequestException, ValueError) as error:
            raise _explain(name, error, address.quotable(error)) from None
    return str(token["access_token"])


def _explain(name: str, error: Exception, said: str) -> BolsawatchError:
    if isinstance(error, OAuthError):
        if error.error in ("temporarily_unavailable", "server_error"):
            return TemporaryError(f"{name} cannot give a token now ({said}). Try later.")
        return InputError(f"{name} gave no token ({said}). {_CURES.get(str(error.error), _OTHER_CURE)}")
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return InputError(
            f"{name} has a certificate that is not trusted. For a private CA, set REQUESTS_CA_BUNDLE, "
            "or add ca_file=PATH beside token_url."
        )
    if isinstance(error, ValueError):
        return InputError(f"{name} could not be used ({said}). {_OTHER_CURE}")
    return TemporaryError(f"{name} cannot be reached ({said}).")

"""What a mail server's refusal means, and what cures it."""

import re
from typing import NamedTuple

from bolsawatch.mail.server import PASSWORD_VARIABLE, SECRET_VARIABLE

USE_OAUTH = (
    "Log in with OAuth 2: add ?client_id=ID&tenant_id=ID to the URL and set "
    f"{SECRET_VARIABLE}, as the manual's page on mail describes."
)
_CHECK_PASSWORD = f"Check the user, and the password in the URL or in {PASSWORD_VARIABLE}."
_CHECK_APPLICATION = (
    "The token was issued, but does not open this mailbox. Check the user and the scope. In Microsoft 365, "
    "the application needs SMTP.SendAsApp with an administrator's consent, and access to the mailbox."
)
_SWITCH_ON = (
    "SMTP AUTH is switched off, which stops OAuth 2 as well. An administrator can switch it on for this "
    "mailbox: Set-CASMailbox MAILBOX -SmtpClientAuthenticationDisabled $false."
)


class Reply(NamedTuple):
    code: int
    text: str

    def __str__(self) -> str:
        return f"{self.code} {self.text}".strip()

    @property
    def status(self) -> str:
        """The enhanced status of RFC 3463, such as 5.7.30; empty if the server gave none."""
        found = re.match(r"#?([245]\.\d{1,3}\.\d{1,3})\b", self.text)
        return found[1] if found else ""

    @property
    def is_permanent(self) -> bool:
        return self.code >= 500

    @property
    def wants_login(self) -> bool:
        """The fault is in the URL, whatever the message."""
        return self.code == 530 or self.status in ("5.7.30", "5.7.57", "5.7.139")

    @property
    def blames_sender(self) -> bool:
        """Microsoft 365 takes the whole message before it says that the sender is not allowed."""
        return self.status in ("5.2.252", "5.7.60") or "SendAsDenied" in self.text

    @property
    def blames_size(self) -> bool:
        return self.status in ("5.2.3", "5.3.4") or (self.code == 552 and not self.status)


def login_cure(reply: Reply, *, has_token: bool) -> str:
    text = reply.text.lower()
    if "smtpclientauthentication" in text:
        return _SWITCH_ON if has_token else f"{_SWITCH_ON} If passwords are off too: {USE_OAUTH}"
    if has_token:
        return _CHECK_APPLICATION
    if reply.status == "5.7.30" or "basic authentication" in text:
        return f"The server no longer takes passwords, not even app passwords. {USE_OAUTH}"
    if reply.status == "5.7.139" and "credentials were incorrect" not in text:
        return f"The organisation's policy may forbid a login by password. {USE_OAUTH}"
    if reply.status == "5.7.9":
        return f"The server wants an app password in {PASSWORD_VARIABLE}, in place of the account's own."
    if reply.code == 530 or reply.status == "5.7.57":
        return "The server wants TLS or a login. Write the URL as smtp+starttls://user@host:587."
    return _CHECK_PASSWORD

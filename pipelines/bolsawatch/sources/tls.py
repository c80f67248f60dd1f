"""What FTPS and HTTPS share about a TLS handshake that fails."""

import hashlib
import re
import ssl

# OpenSSL's reasons that no second try can cure.
_NOTHING_SHARED = re.compile(
    "HANDSHAKE_FAILURE|PROTOCOL_VERSION|UNSUPPORTED_PROTOCOL|WRONG_VERSION|WRONG_SSL_VERSION|NO_SHARED"
    "|INSUFFICIENT_SECURITY|KEY_TOO_SMALL|WRONG_SIGNATURE_TYPE|UNSAFE_LEGACY"
)


def mismatch(error: BaseException) -> str | None:
    """The finding, if the two sides have no version or cipher in common."""
    reason = getattr(error, "reason", None) if isinstance(error, ssl.SSLError) else None
    if reason and _NOTHING_SHARED.search(reason):
        return f"shares no TLS version or cipher with this machine ({reason.lower().replace('_', ' ')})"
    return None


def fingerprint(certificate: bytes | None) -> str:
    return hashlib.sha256(certificate or b"").hexdigest()

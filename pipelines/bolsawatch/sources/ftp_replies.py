"""What an FTP server means by 550 or 450. The same code stands for absent, forbidden and busy."""

import re
from typing import Literal

Meaning = Literal["busy", "forbidden", "absent", "unclear"]

# In this order, since Windows says that a locked file "cannot be accessed" and a lost share is "not found".
_WORDS: dict[Meaning, str] = {
    "busy": r"another process|otro proceso|in use|en uso|busy|\block|bloque|abort|anul|interru|time.?out"
    r"|timed out|network|\bred\b|temporar|try again|i/o",
    "forbidden": "denied|denegado|permission|permiso",
    "unclear": "not found, no access",  # RFC 959's wording, which servers use for any 550.
    "absent": r"no such|not found|(not|n't) (find|exist)|no files|empty"
    r"|no existe|no .*enc(ontr|uentr)|vac[ií]",
}


def meaning(reply: object, path: str) -> Meaning | None:
    """None for a reply that is not about the file or folder at all."""
    if not str(reply).startswith(("450", "550")):
        return None
    words = str(reply).replace(path, "") if len(path) > 1 else str(reply)
    return next((name for name, said in _WORDS.items() if re.search(said, words, re.IGNORECASE)), "unclear")

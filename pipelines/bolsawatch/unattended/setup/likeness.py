"""Which of OFEI's names someone meant. It abbreviates companies in ways that no spelling distance finds."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from bolsawatch.names import name_key

_FILLERS = {"SA", "SAS", "ESP", "SCA", "LTDA", "DE", "DEL", "LA", "LAS", "EL", "LOS", "Y"}
_LEAST_LIKENESS = 0.65
_MARGIN = 0.1  # How far behind the best name another may be, and still be offered.


def nearest(typed: str, known: Iterable[str]) -> list[str]:
    """Up to three, the likeliest first."""
    scores = {name: _likeness(_words(typed), _words(name)) for name in sorted(known)}
    least = max(_LEAST_LIKENESS, max(scores.values(), default=0) - _MARGIN)
    return sorted((name for name in scores if scores[name] >= least), key=lambda name: -scores[name])[:3]


def _words(name: str) -> list[str]:
    """Without the company's legal form."""
    words = [name_key(word) for word in re.findall(r"\w+", name.replace(".", ""))]
    return [word for word in words if word not in _FILLERS] or words


def _likeness(typed: list[str], known: list[str]) -> float:
    ours, theirs = "".join(typed), "".join(known)
    if not (ours and theirs):
        return 0
    # Spanish doubles the initial of a plural: Empresas Públicas de Medellín is both EPM and EEPPM.
    if _undoubled(theirs) in (_undoubled(ours), "".join(word[0] for word in typed)):
        return 1
    ratio = SequenceMatcher(None, ours, theirs).ratio()
    is_part = set(typed) <= set(known) or set(known) <= set(typed) or (len(ours) > 3 and ours in theirs)
    return 0.8 + ratio / 10 if is_part else 0.9 * ratio


def _undoubled(text: str) -> str:
    return re.sub(r"([A-Z])\1", r"\1", text)

"""What the last fetch of a slot tells about the next."""

from datetime import datetime, timedelta
from typing import NamedTuple

from bolsawatch.formats.xm.layout import Slot
from bolsawatch.warehouse.inbox import Fetch


class Held(NamedTuple):
    """The last fetch of a slot."""

    sha256: str
    source: str
    stamp: str | None
    is_refused: bool
    is_final: bool  # Without a stamp to go by, there is no cause to fetch it again.


def held_after(fetch: Fetch) -> Held:
    """Until it is loaded, an OFEI is not known to have prices."""
    is_final = is_final_copy(fetch.slot, fetch.fetched_at, lacks_prices=True)
    return Held(fetch.sha256, fetch.source, fetch.stamp, fetch.problem is not None, is_final)


def is_final_copy(slot: Slot, fetched_at: datetime, *, lacks_prices: bool) -> bool:
    """PRONSIN is overwritten through its week, and a public OFEI once, to add the prices."""
    if slot.kind == "pronsin":
        return fetched_at.date() > slot.day + timedelta(days=7)
    if slot.kind == "reservoirs":  # A month's file grows by the day, and its last days are corrected.
        return fetched_at.date() > slot.day + timedelta(days=45)
    return not (slot.kind == "ofei" and lacks_prices)

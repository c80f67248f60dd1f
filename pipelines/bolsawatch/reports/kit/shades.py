"""How the heat map and the calendar show an IOR. templates/shades.css has the colours."""

from bisect import bisect_right
from decimal import ROUND_FLOOR, Decimal

from bolsawatch.reports.kit.formatting import Number

# Where the shade changes, as multiples of the threshold.
_STEPS = (Decimal("1.05"), Decimal("1.1"), Decimal("1.25"), Decimal("1.5"))


def steps(threshold: Decimal) -> list[Decimal]:
    return [step * threshold for step in _STEPS]


def shade(ior: Number, threshold: Decimal, is_pivotal: bool) -> int:
    """0 for pivotal, then 1 to 5 as the IOR grows."""
    return 0 if is_pivotal else 1 + bisect_right(steps(threshold), Decimal(str(ior)))


def floored(ior: Number) -> Decimal:
    """A cell has room for two decimals. Rounded down, they stay on the right side of the threshold."""
    return Decimal(str(ior)).quantize(Decimal("0.01"), ROUND_FLOOR)

"""What the daily and the period report say of hydro offers against water."""

from datetime import date
from typing import NamedTuple

from markupsafe import Markup

from bolsawatch.reports.kit import pages
from bolsawatch.reports.kit.files import View, read_view
from bolsawatch.warehouse.database import Connection, Row, literal, rows


class Water(NamedTuple):
    view: View  # The rows of analysis.water.
    thresholds: Row

    @property
    def flagged(self) -> list[Row]:
        return [row for row in self.view.rows if row["flag"]]

    @property
    def compared(self) -> list[Row]:
        """The rows that had all that a flag needs. The absence of a flag says nothing of the others."""
        needs = ("full_ratio", "prior_full_ratio", "offer_cop_kwh")
        return [row for row in self.view.rows if row["flag"] or None not in map(row.get, needs)]

    @property
    def without_level(self) -> list[Row]:
        return [
            row
            for row in self.view.rows
            if not row["flag"] and None in (row["full_ratio"], row["prior_full_ratio"])
        ]

    @property
    def without_price(self) -> list[Row]:
        return [row for row in self.view.rows if row["offer_cop_kwh"] is None]


def gather_water(connection: Connection, first: date, last: date) -> Water:
    within = f"operating_day BETWEEN DATE {literal(first)} AND DATE {literal(last)}"
    return Water(
        read_view(connection, f"FROM analysis.water WHERE {within} ORDER BY operating_day, resource"),
        rows(connection, "FROM meta.water_threshold")[0],
    )


def water_note(water: Water, language: str) -> Markup:
    """One day's note. It is empty in a market where no plant is known to have a reservoir."""
    return Markup(pages.render("water/note.html", language, water=water) if water.view.rows else "")

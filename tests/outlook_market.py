"""The hand-sized market with enough history for an outlook."""

from random import Random

from bolsawatch.settings import SETTINGS_FILE
from bolsawatch.surveillance.outlook import gather
from bolsawatch.surveillance.outlook.request import Request, draft_price
from tests.tiny import DAY, Tiny, back, plant, usual_agents

HISTORY = 32
# Rivals have 900 MW, so GRANDE is pivotal in hours 19 and 20, and within 20 MW of it in hour 21.
DEMAND = [600] * 18 + [1000, 1000, 880] + [600] * 3


def with_history(folder, *, noise=0, days=HISTORY):
    """Up to DAY itself. Prices, a rival's availability and CALDERA's cost move by up to `noise` percent."""
    market, dice = Tiny(folder).complete(), Random(1)

    def near(usual):
        return round(usual * (1 + dice.uniform(-noise, noise) / 100), 2)

    for day in (back(n) for n in range(days, -1, -1)):
        rival = {"PEÑA S.A.": plant("CASCADA", 400 if day == back(1) else near(400), 90_000)}
        market.ofei(day, usual_agents() | rival)
        market.pronsin(day, DEMAND)
        prices = [near(100) for _ in range(24)]
        market.trsd(day, "tx1", prices)
        market.trsd(day, "tx2", [round(price + noise / 100, 2) for price in prices])
        market.tdia(day)
        market.totaldia(day, "tx1", CAL1=(near(150), 20))
    return market


def save_settings(market, *lines):
    market.home.mkdir(exist_ok=True)
    text = "\n".join(['source = "../xm"', 'reference = "../reference"', *lines])
    (market.home / SETTINGS_FILE).write_text(text, encoding="utf-8")


def outlook(market, days=(DAY,), entities=("GRANDE",), known_now=False, **offers):
    drafts = [(name, draft_price(name, price)) for name, price in offers.items()]
    return gather.outlook(market.settings(), Request(days, entities, drafts, known_now)).rows


def cell(rows, resource, hour, *columns):
    return rows.filter(resource=resource, hour=hour).select(columns).row(0)

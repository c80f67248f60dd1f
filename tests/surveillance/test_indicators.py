import csv
import gzip
from collections import Counter, defaultdict
from datetime import date
from random import Random

import pytest
from pytest import approx

from bolsawatch.surveillance import pipeline
from tests.support import shared
from tests.tiny import DAY, Tiny, back, hourly, plant, usual_agents


def test_indicators_of_the_tiny_market(tiny):
    tiny.run()
    headroom = tiny.rows("SELECT entity, headroom_mw FROM analysis.headroom WHERE hour = 1")
    assert dict(headroom) == {"GRANDE": -100, "PEÑA S.A.": 700, "RIBERA": 790, "ZAFRA": 910}
    ((hhi, *rest),) = (
        tiny.rows("""SELECT hhi, largest_groups, without_one_mw, without_two_mw, ior_without_three
                                   FROM analysis.concentration WHERE hour = 1""")
    )
    assert hhi == approx(10_000 * (1200**2 + 400**2 + 310**2 + 190**2) / 2100**2)
    assert rest == [["GRANDE", "PEÑA S.A.", "RIBERA"], 900, 500, 0.19]
    markups = (
        "SELECT resource, markup_cop_kwh, is_tested FROM analysis.markup WHERE hour = 1 AND markup_ratio > 0"
    )
    assert sorted(tiny.rows(markups)) == [("MOLINO", 160, False), ("REPRESA", 10, True)]
    # 600 MW are cheaper than REPRESA, which therefore sets the price.
    impact = (
        "SELECT DISTINCT price_as_bid_cop_kwh, price_at_pref_cop_kwh, impact_cop FROM analysis.price_impact"
    )
    assert tiny.rows(impact) == [(150, 140, 10 * 1000 * 1000)]


def test_groups_absorb_their_members_and_share_a_plant(tiny):
    tiny.control(
        "GRUPO,parent,RIBERA,agent,2020-01-01,",
        "GRUPO,parent,ZAFRA,agent,2020-01-01,",
        "GRANDE,agent,MOLINO,resource,2020-01-01,",
    )
    tiny.run()
    ((hhi, *rest),) = (
        tiny.rows("""SELECT hhi, largest_groups, without_one_mw, without_two_mw, without_three_mw
                                   FROM analysis.concentration WHERE hour = 1""")
    )
    assert hhi == approx(10_000 * (1350**2 + 350**2 + 400**2) / 2100**2)
    assert rest == [["GRANDE", "GRUPO", "PEÑA S.A."], 600, 400, 0]


def test_a_combined_cycle_supplies_one_configuration_at_a_time(tiny):
    cycle = [
        *("CICLO , P1,  10000", "CICLO , P2,  20000", *plant("TURBINA", 400)),
        *(f"CICLO , DISCONF1,  {hourly(200)}", f"CICLO , DISCONF2,  {hourly(300)}"),
    ]
    tiny.ofei(agents=usual_agents() | {"ZETA": cycle})
    tiny.units("TURBINA,CICLO,,,")
    tiny.pronsin(mw=[210, 310, 311, 9000] + [1000] * 20)
    tiny.run()
    prices = tiny.rows("SELECT price_as_bid_cop_kwh FROM analysis.price_impact WHERE hour <= 4 ORDER BY hour")
    assert prices == [(10,), (20,), (80,), (None,)]


def test_a_drop_is_judged_against_the_plants_own_history(tiny):
    for days in range(9):
        steady, erratic = (400, 100 + 100 * (days % 3)) if days else (100, 100)
        rivals = {"PEÑA S.A.": plant("CASCADA", steady, 1), "ZAFRA": plant("TRAPICHE", erratic, 1)}
        tiny.ofei(back(days), usual_agents() | rivals)
        tiny.pronsin(back(days))
    tiny.run(back(8), DAY)
    drops = tiny.rows("SELECT operating_day, resource, drop_mw, drop_ratio FROM analysis.availability_drop")
    assert drops == [(DAY, "CASCADA", 300, 0.75)]


def random_market(tiny, seed, days):
    """Shared plants, combined cycles with ill-matched prices and configurations, ties, and shortages."""
    roll = Random(seed)

    def mw(most):
        return [roll.choice([0, most // 2, most, most]) for _ in range(24)]

    for day in days:
        agents = {f"A{n}": [] for n in range(5)}
        for n, rows in enumerate(agents.values()):
            rows += plant(f"H{n}", mw(roll.choice([200, 400])), roll.choice([90_000, 150_000, 250_000]))
            rows += plant(f"M{n}", mw(20)) + plant(f"U{n}", mw(300))
            prices = {1, *roll.sample([2, 3, 4], 2)}
            rows += [f"C{n} , P{k},  {roll.choice([100_000, 150_000, 200_000])}" for k in sorted(prices)]
            rows += [f"C{n} , DISCONF{k},  {hourly(mw(100 * k))}" for k in roll.sample([1, 2, 3], n % 4)]
        tiny.complete(day).ofei(day, agents)
    tiny.pronsin(mw=[roll.choice([20, 500, 1000, 1200, 1500, 1800, 2200]) for _ in range(24)])
    tiny.units(*(f"U{n},C{n},,," for n in range(5)))
    links = {(f"G{roll.randrange(2)}", "parent", f"A{roll.randrange(5)}", "agent") for _ in range(3)}
    links |= {(f"A{roll.randrange(5)}", "agent", f"{kind}{roll.randrange(5)}", "resource") for kind in "HHCC"}
    tiny.control(*(",".join(link) + ",2020-01-01," for link in sorted(links)))


def by_hour(tiny, query):
    found = defaultdict(list)
    for day, hour, *rest in tiny.rows(query):
        found[day, hour].append(rest)
    return found


def price_of(bids, demand):
    """The lowest price at which each plant's largest bid at or below it adds up to the demand."""
    for price in sorted({price for _, price, _ in bids}):
        plants = {name for name, *_ in bids}
        offered = [[mw for name, own, mw in bids if name == one and own <= price] for one in plants]
        if sum(max(sizes, default=0) for sizes in offered) >= demand:
            return price
    return None


@pytest.mark.parametrize("seed", range(2))
def test_the_views_agree_with_their_plain_definitions(tiny, seed):
    days = [back(1), DAY]
    random_market(tiny, seed, days)
    assert tiny.run(*days).tested == days
    available = by_hour(tiny, "SELECT operating_day, hour, resource, available_mw FROM availability")

    held = defaultdict(set)
    for level, entity, resource in tiny.rows("SELECT level, entity, resource FROM holding"):
        held[level, entity].add(resource)
    groups = {
        (entity, level): own
        for (level, entity), own in held.items()
        if not any(own < other or (own == other and name > (level, entity)) for name, other in held.items())
    }
    holders = Counter(resource for own in groups.values() for resource in own)
    assert max(holders.values()) > 1
    concentration = by_hour(tiny, "SELECT COLUMNS('day|hour|hhi|groups|_mw') FROM analysis.concentration")
    for moment, rows in available.items():
        mw = dict(rows)
        ranked = sorted(groups, key=lambda name: (-sum(mw[one] for one in groups[name]), name))
        parts = [sum(mw[one] / holders[one] for one in own) for own in groups.values()]
        gone = [set().union(*(groups[name] for name in ranked[:n])) for n in (1, 2, 3)]
        assert concentration[moment] == [
            [
                approx(10_000 * sum(part**2 for part in parts) / sum(parts) ** 2),
                [entity for entity, _ in ranked[:3]],
                *(sum(mw[one] for one in mw.keys() - plants) for plants in gone),
            ]
        ]

    bids = by_hour(
        tiny,
        """SELECT a.operating_day, a.hour, a.resource, coalesce(o.offer_cop_kwh, 0),
               coalesce(c.pref_cop_kwh, o.offer_cop_kwh, 0), coalesce(d.hourly_mw[a.hour], available_mw)
           FROM availability AS a LEFT JOIN offer AS o USING (operating_day, resource)
           LEFT JOIN (FROM declaration WHERE type = 'DISCONF') AS d
               USING (operating_day, resource, configuration)
           LEFT JOIN conduct AS c ON verdict = 'fail'
               AND (c.operating_day, c.hour, c.resource, c.configuration)
               IS NOT DISTINCT FROM (a.operating_day, a.hour, a.resource, o.configuration)""",
    )
    impact = tiny.rows(
        """SELECT operating_day, hour, demand_mw, price_as_bid_cop_kwh, price_at_pref_cop_kwh, resource
           FROM analysis.price_impact JOIN analysis.price_setter USING (operating_day, hour)"""
    )
    assert len(impact) == 48 and any(as_bid != at_pref for *_, as_bid, at_pref, _ in impact)
    for day, hour, demand, as_bid, at_pref, setter in impact:
        own = bids[day, hour]
        assert as_bid == price_of([(name, price, mw) for name, price, _, mw in own], demand)
        assert at_pref == price_of([(name, price, mw) for name, _, price, mw in own], demand)
        assert setter in (
            {name for name, price, _, mw in own if price == as_bid and mw} if as_bid else {None}
        )


def test_the_marginal_plant_and_its_group_stand_beside_the_spot_price(tiny):
    tiny.control("GRUPO,parent,ZAFRA,agent,2020-01-01,", "GRANDE,agent,CASCADA,resource,2020-01-01,",
                 "PEÑA S.A.,agent,ARROYO,resource,2020-01-01,")  # fmt: skip
    tiny.pronsin(mw=[10, 200, 201, 9000] + [1000] * 20)
    for version, price in {"tx1": 1, "tx2": 120, "txr": 2, "txf": 3, "tx10": 4}.items():
        tiny.trsd(DAY, version, price)
    tiny.run()
    tiny.run(back(-2))  # It has no OFEI, but fetches the prices of DAY.
    assert tiny.rows(
        "SELECT * EXCLUDE (operating_day) FROM analysis.price_setter WHERE hour < 6 ORDER BY 1"
    ) == [
        (1, None, None, 0, 120, "TX2", -1),
        (2, "TRAPICHE", "GRUPO", 80, 120, "TX2", approx(-1 / 3)),
        (3, "CASCADA", "GRANDE + PEÑA S.A.", 90, 120, "TX2", -0.25),
        (4, None, None, None, 120, "TX2", None),
        (5, "REPRESA", "GRANDE", 150, 120, "TX2", 0.25),
    ]
    shares = dict(tiny.rows("SELECT resource, hour_share * 24 FROM analysis.price_setter_share"))
    assert shares == approx({"REPRESA": 20, None: 2, "TRAPICHE": 1, "CASCADA": 1})


def test_a_drop_early_in_a_quarter_is_judged_against_the_quarter_before(tiny):
    last = date(2024, 4, 2)
    for days in (0, *range(24, 32)):
        tiny.ofei(back(days, last), usual_agents() | {"PEÑA S.A.": plant("CASCADA", 400 if days else 100, 1)})
        tiny.pronsin(back(days, last))
    tiny.run(back(31, last), last)
    query = "SELECT resource, drop_mw, history_days FROM analysis.availability_drop WHERE operating_day = ?"
    assert tiny.rows(query, last) == [("CASCADA", 300, 8)]  # DAY, and seven of the rest.


def test_the_estimate_is_near_the_spot_price_on_real_days(tmp_path):
    """docs/analysis.md quotes these errors."""
    errors = {
        "2019-09-09": 7.5, "2021-05-11": 0.8, "2021-06-14": 1.5, "2021-06-15": 2.5,
        "2021-06-29": 3.0, "2021-06-30": 4.3, "2021-07-26": 1.7, "2021-08-01": 1.5,
    }  # fmt: skip
    real, case = Tiny(tmp_path), shared("cases", "real-2021")
    for kind, name in (("ofei", "OFEI0909.txt"), ("pronsin", "PRON_SIN0909.txt")):
        lines = shared("samples", "dispatch", "2019-09", name).read_text("utf-8").splitlines()
        real.write(kind, date(2019, 9, 9), name, lines, encoding="utf-8")
    with gzip.open(shared("samples", "simem", "pb_nal_by_day_and_version.csv.gz"), "rt") as stream:
        for day, version, *prices in csv.reader(stream):
            if day in errors:
                real.trsd(date.fromisoformat(day), version.lower(), prices)
    days = sorted({back(n, date.fromisoformat(day)) for day in errors for n in (0, -2)})
    pipeline.run(real.settings(source=[str(real.xm), str(case / "xm")]), days)
    found = real.rows(
        """SELECT operating_day::TEXT, round(100 * avg(abs(error_ratio)), 1) FROM analysis.price_setter
           GROUP BY 1 HAVING count(error_ratio) = 24 AND count(group_name) = 24"""
    )
    assert dict(found) == errors

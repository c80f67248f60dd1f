"""A priced OFEI that lacks one plant's price."""

from tests.tiny import DAY, back, plant, usual_agents, without_prices

VERDICTS = "SELECT resource, verdict FROM conduct WHERE hour = 1 AND operating_day = ?"


def grande(*rows):
    return usual_agents() | {"GRANDE": [row for some in rows for row in some]}


def test_a_price_of_the_week_before_is_awaited_until_the_day_is_declared_whole(tiny):
    unlisted = [*plant("SALTO1", 50), *plant("SALTO2", 50)]
    others = [*plant("INGENIO", 5, None, "GAS"), *plant("MENOR", 5), *unlisted]
    tiny.ofei(back(7), grande(plant("REPRESA", 1000, 150_000), others, ["SALTO , P,  90000"]))
    tiny.ofei(back(1), without_prices(grande(plant("REPRESA", 1000), others)))
    tiny.ofei(agents=grande(plant("REPRESA", 1000), others))
    tiny.run()
    awaited = dict.fromkeys(["REPRESA", "SALTO1", "SALTO2"], "awaiting_prices")
    assert dict(tiny.rows(VERDICTS, DAY)) == awaited | {"INGENIO": "no_offer", "MENOR": "no_offer"}
    assert tiny.rows("SELECT finding, waits_for FROM day_summary") == [("incomplete", "missing_offer_price")]
    assert ("missing_offer_price", "REPRESA, SALTO1, SALTO2", None) in tiny.notices()

    tiny.run(whole_offer_days=[DAY])
    assert tiny.rows("SELECT finding, is_open FROM day_summary") == [("no_offers", False)]


def test_with_no_priced_week_thermal_and_large_plants_are_awaited(tiny):
    small = plant("FILO", 99) + plant("SOLAR", [0] * 6 + [300] * 12 + [0] * 6)
    agents = grande(plant("CALDERA", 50, None, "GAS"), plant("REPRESA", 1000), small)
    tiny.ofei(agents=agents | {"PEÑA S.A.": ["CASCADA , P,  90000", *plant("CAIDA1", 400)]})
    tiny.offers(f"{DAY},CALDERA,,240")
    tiny.run()
    assert dict(tiny.rows(VERDICTS, DAY)) == {
        "CALDERA": "fail",
        "REPRESA": "awaiting_prices",
        "FILO": "no_offer",
        "SOLAR": "no_offer",
    }
    assert tiny.verdict("CALDERA") == ("fail", 230, True, "own_offer")
    assert ("missing_offer_price", "CALDERA, REPRESA", None) in tiny.notices()

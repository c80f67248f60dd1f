"""What makes a revision, and how it is told."""

from bolsawatch.surveillance.changes import input_changes
from bolsawatch.surveillance.verify import verify
from bolsawatch.warehouse import publish
from tests.tiny import DAY, back, usual_agents, without_prices

CRO1 = "month,cro1_cop_kwh,published_on"
GROUP = "GRUPO,parent,GRANDE,agent,2024-01-10,"


def changes(tiny, earlier, later):
    with publish.read(tiny.home) as connection:
        return input_changes(connection, [(DAY, earlier, later)])[DAY]


def test_rows_that_a_day_does_not_use_make_no_revision(tiny):
    tiny.ofei(agents=without_prices())
    tiny.find("totaldia*").unlink()
    tiny.control(GROUP)
    tiny.offers(f"{DAY},REPRESA,,150")
    tiny.costs(f"{back(3)},CALDERA,100,20,,")
    tiny.run()

    tiny.table(
        "cro1", CRO1, "2024-04,1600,2024-04-02", "2024-02,1400,2024-02-02", "2024-03,1500.0,2024-03-02"
    )
    tiny.control(f"GRUPO,parent,RIBERA,agent,{DAY},", GROUP + "2024-06-01")
    tiny.units("OTRA1,OTRA,OTR1,,", "MOLINO,MOLINO,,,", "caldera,Caldera,CAL1,,")
    (tiny.reference / "offers.csv").unlink()
    tiny.offers(f"{back(1)},REPRESA,,99", f"{DAY},represa,,150.00", name="offers/march")
    tiny.costs(f"{back(1)},CALDERA,1,1,,", f"{back(9)},CALDERA,2,2,,", f"{back(3)},CALDERA,100,20,,")
    assert tiny.run(whole_offer_days=[back(30)]).revised == []
    assert verify(tiny.home, [DAY])[0].differences == {}


def test_each_changed_table_is_named_with_its_rows(tiny):
    agents = without_prices()
    agents["ZAFRA"] = [row.replace("TRAPICHE", "TRAPICHE1") for row in agents["ZAFRA"]]
    tiny.ofei(agents=agents)
    tiny.units("CALDERA,CALDERA,,,")
    tiny.control(GROUP)
    tiny.offers(f"{DAY},REPRESA,,150")
    tiny.run()

    tiny.table("cro1", CRO1, "2024-03,1600.5,2024-03-01")
    tiny.control("GRUPO,parent,RIBERA,agent,2024-01-10,")
    tiny.units("CALDERA,CALDERA,CAL1,,", "TRAPICHE1,TRAPICHE,,,")
    tiny.offers(f"{DAY},REPRESA,,140", f"{DAY},CALDERA,,220")
    tiny.run()
    assert changes(tiny, 1, 2) == [
        ("control", "control.csv", ("− GRUPO → GRANDE", "+ GRUPO → RIBERA")),
        ("cro1", "cro1.csv", ("2024-03: 1500 → 1600.5",)),
        ("offers", "offers.csv", ("+ CALDERA: 220", "REPRESA: 150 → 140")),
        ("resources", "resources.csv", ("CALDERA SIC: ? → CAL1", "TRAPICHE1: TRAPICHE1 → TRAPICHE")),
    ]

    tiny.ofei(
        agents=usual_agents()
    )  # Its prices put the operator's out of use, which is no change of the table.
    tiny.run(mixed_fuel="gas")
    assert changes(tiny, 2, 3) == [("ofei", "OFEI0320.txt", ()), ("settings", "", ("mixed_fuel",))]
    assert len(changes(tiny, 1, 3)) == 6
    assert changes(tiny, 3, 3) == []

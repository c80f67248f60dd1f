"""Days that were stored one by one are verified and altered together, each on its own inputs."""

import pytest

from bolsawatch import api
from bolsawatch.formats.xm.lines import Parsed
from bolsawatch.formats.xm.readers import READERS
from bolsawatch.surveillance import scratch
from bolsawatch.surveillance.verify import verify
from tests.tiny import DAY, Tiny, back, without_prices

DAYS = [back(2), back(1), DAY]


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """Each day brings another forecast, offer, cost, CRO1 and declaration. The first lacked a price."""
    tiny = Tiny(tmp_path_factory.mktemp("day-by-day"))
    for n, day in enumerate(DAYS):
        tiny.complete(day)
        tiny.find("totaldia*").unlink()
        if day == DAYS[0]:
            tiny.find(f"trsd{back(5, day):%m%d}.tx2").unlink()
        tiny.ofei(day, without_prices())
        tiny.pronsin(day, 1000 + n)
        tiny.table("cro1", "month,cro1_cop_kwh,published_on", f"2024-03,{130 + n},2024-03-01")
        tiny.control(f"GRUPO{n},parent,GRANDE,agent,2024-01-10,")
        tiny.offers(*(f"{one},{name},,{131 + n % 2}" for one in DAYS for name in ("REPRESA", "CALDERA")))
        tiny.costs(f"2024-03-01,CALDERA,{100 + n},0,,")
        assert tiny.run(day).revised == [day]
    return tiny


@pytest.fixture
def restored(monkeypatch):
    """The days of each scratch warehouse that is made."""
    made, restore = [], scratch.restore_inputs

    def noting(warehouse, home, batch):
        made.append([one.day for one in batch])
        return restore(warehouse, home, batch)

    monkeypatch.setattr(scratch, "restore_inputs", noting)
    return made


def test_verify_repeats_alone_only_the_day_whose_file_came_late(tiny, restored):
    assert [(one.day, one.differences) for one in verify(tiny.home, None)] == [(day, {}) for day in DAYS]
    assert restored == [DAYS, DAYS[:1]]


def test_a_file_that_a_stricter_reader_refuses_is_verified_as_it_was_read(tiny, monkeypatch):
    def refusing(files):
        return Parsed([], {file.file_id: "too strict" for file in files})

    monkeypatch.setitem(READERS, "tdia", refusing)
    assert verify(tiny.home, [DAY])[0].differences == {}


def test_what_if_changes_nothing_but_its_scenario(tiny, restored):
    result = api.what_if(api.Scenario(mergers=[["RIBERA", "ZAFRA"]]), DAYS[0], DAY, home=tiny.home)
    assert result.conduct.equals(result.actual_conduct)
    assert result.conduct.filter(resource="REPRESA", hour=1).select("verdict", "reason").rows() == [
        ("fail", "own_offer,stand_in_price"),
        ("fail", "own_offer"),
        ("pass", "own_offer"),
    ]
    merged = result.ior["entity"] == "RIBERA + ZAFRA"
    assert (merged.sum(), result.ior.filter(~merged).equals(result.actual_ior)) == (3 * 24, True)
    assert restored == [DAYS, DAYS[:1]]

import pytest

from bolsawatch import api
from bolsawatch.api import Scenario
from bolsawatch.surveillance.what_if import pivotal_changes, verdict_changes
from tests.tiny import DAY, Tiny


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    tiny = Tiny(tmp_path_factory.mktemp("what-if")).complete()
    tiny.run()
    return tiny.home


def files(home):
    return {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("scenario", "entities", "verdicts"),
    [
        (Scenario(), {}, {}),
        (
            Scenario(demand_factor=0.9),
            {"GRANDE": "not pivotal"},
            {"CALDERA": "not tested", "REPRESA": "not tested"},
        ),
        (Scenario(plants_out=["represa"]), dict.fromkeys(["PEÑA S.A.", "RIBERA", "ZAFRA"], "pivotal"), None),
        (
            Scenario(mergers=[["grande", "Ribera"]]),
            {"GRANDE + RIBERA": "pivotal"},
            {"MOLINO": "fail"},
        ),
        (Scenario(offers={"REPRESA": 140, "caldera": "230.001"}), {}, {"REPRESA": "pass", "CALDERA": "fail"}),
        (Scenario(price_multiplier=1.5, cost_multiplier=1), {}, {"REPRESA": "pass", "CALDERA": "fail"}),
        (Scenario(ior_threshold=1.75), {"PEÑA S.A.": "pivotal"}, {"CASCADA": "pass"}),
    ],
)
def test_a_scenario_shows_what_changes_and_leaves_no_trace(home, scenario, entities, verdicts):
    before = files(home)
    result = api.what_if(scenario, DAY, home=home)
    assert dict(pivotal_changes(result).select("entity", "what_if").rows()) == entities
    assert verdicts is None or dict(verdict_changes(result).select("resource", "what_if").rows()) == verdicts
    assert files(home) == before


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (Scenario(plants_out=["REPRESSA"]), "Did you mean REPRESA"),
        (Scenario(offers={"ARROYO": 5}), "no priced resource"),
        (Scenario(mergers=[["GRANDE"]]), "two or more"),
        (Scenario(demand_factor="1,3"), "demand factor must be a number"),
        (Scenario(demand_factor=float("nan")), "demand factor must be a number"),
        (Scenario(demand_factor=0), "demand factor must be a number"),
    ],
)
def test_a_scenario_that_would_silently_do_nothing_is_refused(home, scenario, message):
    with pytest.raises(api.BolsawatchError, match=message):
        api.what_if(scenario, DAY, home=home)

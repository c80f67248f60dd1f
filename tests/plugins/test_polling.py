import pytest

from bolsawatch_airflow.polling import poll_seconds, retry_seconds


@pytest.mark.parametrize(
    ("typed", "poll", "retry", "warns"),
    [
        ("", 600, 600, False),
        (" 300 ", 300, 300, False),
        ("1", 120, 1, False),
        ("0", 120, 0, False),
        *((typed, 600, 600, True) for typed in ("10m", "-5", "nan", "inf")),
    ],
)
def test_the_poll_has_a_floor_and_a_mistyped_one_only_warns(monkeypatch, caplog, typed, poll, retry, warns):
    monkeypatch.setenv("BOLSAWATCH_POLL_SECONDS", typed)
    assert (poll_seconds(), retry_seconds()) == (poll, retry)
    assert ("BOLSAWATCH_POLL_SECONDS must be a number" in caplog.text) == warns

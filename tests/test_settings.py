import pytest

from bolsawatch.errors import InputError
from bolsawatch.settings import load_settings


def test_a_flag_beats_a_variable_beats_the_file(tmp_path, monkeypatch):
    text = 'source = "xm"\nsource_trsd = ["simem://"]\nretries = 1\nlanguage = "ES"\n'
    (tmp_path / "bolsawatch.toml").write_text(text, encoding="utf-16")
    settings = load_settings(tmp_path)
    assert (settings.sources_for("ofei"), settings.sources_for("trsd")) == (
        (str(tmp_path / "xm"),),
        ("simem://",),
    )
    monkeypatch.setenv("BOLSAWATCH_RETRIES", "2")
    monkeypatch.setenv("BOLSAWATCH_SOURCE", "ftps://me:hunter2@127.0.0.1/ | /xm")
    settings = load_settings(tmp_path)
    assert (settings.retries, settings.language, settings.sources_for("trsd")[1]) == (2, "es", "/xm")
    assert "hunter2" not in repr(settings)
    assert load_settings(tmp_path, source=["/other"]).sources_for("trsd") == ("/other",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sorce = 'x'", "sorce is not a setting. Did you mean source"),
        ("retries = 2.5", "retries must be a whole number from 0 to 10"),
        ("complete_cost_history = 'maybe'", "must be true or false"),
        ("whole_offer_days = ['5/3/24']", "a list of days"),
        ("[source]\nofei = 'x'", "source must be"),
        ("\nsource = C:\\xm", "line 2"),
    ],
)
def test_a_bad_setting_is_named_with_its_fix(tmp_path, text, message):
    (tmp_path / "bolsawatch.toml").write_text(text)
    with pytest.raises(InputError, match=rf"bolsawatch\.toml.*{message}"):
        load_settings(tmp_path)

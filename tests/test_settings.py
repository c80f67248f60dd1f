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


@pytest.mark.parametrize(
    "text",
    [
        'language =\u00a0"es"\nwatch = ["PEÑA\u00a0S.A.", "RÍO"]\nsource = "mis datos"',
        "language = “es”\nwatch = [“PEÑA S.A.”, ‘RÍO’]\nsource = «mis\u202fdatos»",
        '\u200blanguage\u2009= "es\u200b"\n\u00a0\n'
        'watch = [\n\u00a0 "PEÑA S.A.”,\n “RÍO"]\nsource = "\u202amis\u00a0datos"',
    ],
)
def test_pasted_settings_are_read(tmp_path, text):
    (tmp_path / "bolsawatch.toml").write_text(text, encoding="utf-8")
    settings = load_settings(tmp_path)
    assert (settings.language, settings.watch) == ("es", ("PEÑA S.A.", "RÍO"))
    assert settings.source == (str(tmp_path / "mis datos"),)


def test_pasted_variables_are_read_and_an_odd_folder_is_kept(tmp_path, monkeypatch):
    odd = tmp_path / "mis\u00a0datos"
    odd.mkdir()
    monkeypatch.setenv("BOLSAWATCH_SOURCE", f"“sftp://127.0.0.1/xm\u200b|{odd}”")
    monkeypatch.setenv("BOLSAWATCH_MAIL_FROM", "‘Market watch\u00a0<watch@example.org>’")
    settings = load_settings(tmp_path)
    assert settings.source == ("sftp://127.0.0.1/xm", str(odd))
    assert settings.mail_from == "Market watch <watch@example.org>"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("whole_offer_days = [2024–03–05]", r"line 1.*U\+2013 \(en dash\)"),
        ("whole_offer_days = ['2024‑03‑05']", r"U\+2011 \(non-breaking hyphen\)"),
        ("\n• retries = 1", r"line 2.*U\+2022 \(bullet\)"),
        ('watch = ["ALFA”, “BETA"]', r"U\+201D \(right double quotation mark\)"),
    ],
)
def test_a_pasted_character_that_cannot_be_mended_is_named(tmp_path, text, message):
    (tmp_path / "bolsawatch.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_settings(tmp_path)


def test_a_misnamed_settings_file_is_not_passed_over(tmp_path):
    (tmp_path / "bolsawatch.toml.txt").write_text('language = "es"')
    with pytest.raises(InputError, match=r"bolsawatch\.toml\.txt is not read"):
        load_settings(tmp_path)

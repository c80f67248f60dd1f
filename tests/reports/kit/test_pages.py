import tempfile

import pytest

from bolsawatch.reports.kit import pages


@pytest.fixture
def render(tmp_path, monkeypatch):
    """Renders a template as a new process would, with a temporary folder of its own."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def anew(text):
        (tmp_path / "page.html").write_text(text)
        environment = pages._environment.__wrapped__()
        environment.loader.searchpath = [str(tmp_path)]
        return environment.get_template("page.html").render(language="en")

    return anew


def test_a_compiled_template_is_kept_until_its_text_changes(render, tmp_path):
    assert render("{{ language }}") == render("{{ language }}") == "en"
    assert len([*tmp_path.glob("*/bolsawatch-*.cache")]) == 1
    assert render("{{ language }}!") == "en!"


@pytest.mark.parametrize("length", [0, 20, 40, -10])
def test_a_cut_one_is_compiled_again(render, tmp_path, length):
    render("{{ language }}")
    (kept,) = tmp_path.glob("*/bolsawatch-*.cache")
    kept.write_bytes(kept.read_bytes()[:length])
    assert render("{{ language }}") == "en"


def test_pages_need_no_temporary_folder(render, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert render("{{ language }}") == "en"

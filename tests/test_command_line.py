import re

from typer.main import get_command
from typer.testing import CliRunner

from bolsawatch import __version__
from bolsawatch.cli import app
from tests.support import bolsawatch


def help_of(*command):
    return CliRunner().invoke(app, [*command, "--help"], env={"COLUMNS": "200"}).output


def test_help_groups_every_command_by_task_and_shows_no_python_type():
    commands = get_command(app).commands
    assert "Every day" in help_of() and "─ Commands" not in help_of()
    for command in [
        (),
        *((name,) for name in commands),
        *(("auction", n) for n in commands["auction"].commands),
    ]:
        assert re.findall(r"<\w\S*>", help_of(*command)) == [], command
    assert "table|csv|json" in help_of("sql")


def test_version_and_completion():
    assert bolsawatch("--version").stdout == f"bolsawatch {__version__}\n"
    offered = bolsawatch(_BOLSAWATCH_COMPLETE="complete_bash", COMP_WORDS="bolsawatch re", COMP_CWORD="1")
    assert offered.stdout.split() == ["report", "rebuild"]

"""What can be checked of the image and the Compose file without a Docker engine."""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.dags.driver import airflow_in
from tests.support import ROOT

DOCKER = ROOT / "docker"
SECRETS = ("ADMIN_PASSWORD", "POSTGRES_PASSWORD", "JWT_SECRET", "API_SECRET_KEY", "FERNET_KEY")


@pytest.fixture(scope="module")
def services():
    return pytest.importorskip("yaml").safe_load((DOCKER / "compose.yaml").read_text())["services"]


def pairs(path):
    return dict(re.findall(r"^(\w+)=(.*)$", path.read_text(encoding="utf-8"), re.MULTILINE))


def set_up(folder):
    copy = shutil.copytree(DOCKER, folder / "docker", ignore=shutil.ignore_patterns(".env"))
    subprocess.run(["sh", copy / "make-env.sh"], check=True, capture_output=True)
    return copy


def test_no_secret_has_a_default():
    text = (DOCKER / "compose.yaml").read_text()
    for name in SECRETS:
        assert set(re.findall(rf"\$\{{{name}(..)", text)) == {":?"}


def test_each_set_up_gets_new_private_secrets_and_keeps_them(tmp_path):
    first, second = (set_up(tmp_path / name) / ".env" for name in "ab")
    made = pairs(first)
    assert len({pairs(path)[name] for path in (first, second) for name in SECRETS}) == 2 * len(SECRETS)
    assert len(base64.urlsafe_b64decode(made["FERNET_KEY"])) == 32
    assert first.stat().st_mode & 0o777 == 0o600
    assert (first.parent / made["HOME_FOLDER"]).is_dir()
    assert set(re.findall(r"\$\{(\w+)", (DOCKER / "compose.yaml").read_text())) <= made.keys()
    assert subprocess.run(["sh", first.with_name("make-env.sh")], capture_output=True).returncode == 1
    assert pairs(first) == made


def test_only_the_web_page_is_published_and_only_on_loopback(services):
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert ports == ["127.0.0.1:${WEB_PORT:-8080}:8080"]


def test_the_home_and_the_database_outlive_their_containers(services):
    home = re.search(r"BOLSAWATCH_HOME=(\S+)", (DOCKER / "Dockerfile").read_text())[1]
    assert any(volume.endswith(f":{home}") for volume in services["scheduler"]["volumes"])
    assert any(volume.endswith(f":{home}:ro") for volume in services["api-server"]["volumes"])
    assert services["postgres"]["volumes"] == ["postgres:/var/lib/postgresql/data"]


def test_the_build_is_given_exactly_what_it_copies():
    copies = re.findall(r"^COPY (.+) \S+$", (DOCKER / "Dockerfile").read_text(), re.MULTILINE)
    copied = {path for line in copies for path in line.split()}
    assert copied == set(re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert [path for path in copied if not (ROOT / path).exists()] == []


def test_the_image_pins_every_package_once_and_names_no_registry():
    text = "".join((folder / "requirements.txt").read_text() for folder in (ROOT, DOCKER))
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    assert [line for line in lines if not re.fullmatch(r"[\w.-]+==[\w.]+( *;.*)?", line)] == []
    pins = {canonicalize_name(pin.name): pin for pin in map(Requirement, lines)}
    assert len(pins) == len(lines)
    installed = {canonicalize_name(found.name): found for found in metadata.distributions()}
    if any(
        name not in installed or installed[name].version not in pin.specifier for name, pin in pins.items()
    ):
        pytest.skip("needs the image's packages at their pinned versions: make dev")
    python = re.search(r"FROM python:([\d.]+)", (DOCKER / "Dockerfile").read_text())[1]
    image = {"python_version": python, "python_full_version": f"{python}.99", "sys_platform": "linux"}
    needed = {(name, "") for name in pins}
    while needed:
        name, extra = needed.pop()
        for need in map(Requirement, installed[name].requires or ()):
            if need.marker.evaluate({**image, "extra": extra}) if need.marker else not extra:
                assert canonicalize_name(need.name) in pins, f"{name} needs {need.name}, which is not pinned"
                needed |= {(canonicalize_name(need.name), each) for each in need.extras}


def test_the_entry_point_moves_the_password_into_a_private_file(tmp_path):
    password = 'a "quoted" $one\\\''
    variables = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "AIRFLOW_HOME": tmp_path}
    command = ["sh", DOCKER / "entrypoint.sh", "env"]
    shown = subprocess.check_output(command, env=variables | {"ADMIN_PASSWORD": password}, text=True)
    file = tmp_path / "passwords.json"
    assert (json.loads(file.read_text()), file.stat().st_mode & 0o777) == ({"admin": password}, 0o600)
    assert f"PASSWORDS_FILE={file}" in shown and password not in shown


def _unknown_settings(commands, variables):
    from airflow.cli.cli_parser import get_parser
    from airflow.configuration import conf

    for command in commands:
        get_parser().parse_args(command)
    known = conf.configuration_description
    named = [variable.lower().split("__")[1:] for variable in variables if variable.startswith("AIRFLOW__")]
    return [(section, key) for section, key in named if key not in known[section]["options"]]


def test_airflow_knows_every_command_and_setting(services, tmp_path):
    commands = [service["command"][1:] for service in services.values() if "build" in service]
    checks = [services[name]["healthcheck"]["test"] for name in ("scheduler", "dag-processor")]
    commands += [check[2:] for check in checks if check[1] == "airflow"]
    assert len(commands) == 6
    variables = re.findall(
        r"AIRFLOW__\w+", "".join(p.read_text() for p in DOCKER.glob("[!.]*") if p.is_file())
    )
    with airflow_in(tmp_path) as airflow:
        assert airflow.call(_unknown_settings, commands, variables) == []


def test_compose_accepts_the_file_only_with_its_secrets(tmp_path):
    clients = [client for client in (["docker", "compose"], ["docker-compose"]) if shutil.which(client[0])]
    working = [c for c in clients if subprocess.run([*c, "version"], capture_output=True).returncode == 0]
    if not working:
        pytest.skip("needs a Compose client")
    command, copy = [*working[0], "-f", "compose.yaml", "config"], set_up(tmp_path)
    resolved = subprocess.check_output(command, cwd=copy, text=True)
    assert str(tmp_path / "bolsawatch-home") in resolved and "America/Bogota" in resolved
    (copy / ".env").unlink()
    refused = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    assert refused.returncode and "run make-env.sh" in refused.stderr

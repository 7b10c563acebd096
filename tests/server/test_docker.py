"""What can be checked of the Docker files with no Docker engine."""

import runpy
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from lattice_store.server.jars import locked_jars

ROOT = Path(__file__).resolve().parents[2]
SERVICES = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]


def test_the_image_is_the_locked_neo4j():
    [version] = [jar.version for jar in locked_jars() if jar.artifact == "neo4j"]
    assert SERVICES["neo4j"]["image"] == f"neo4j:{version}-community"


def test_ports_are_on_loopback_and_the_password_has_no_default():
    assert {port.split(":")[0] for service in SERVICES.values() for port in service.get("ports", ())} == {"127.0.0.1"}
    assert SERVICES["neo4j"]["environment"]["NEO4J_AUTH"].startswith("neo4j/${NEO4J_PASSWORD:?")


def test_neo4j_knows_every_setting(cypher):
    names = [name.removeprefix("NEO4J_") for name in SERVICES["neo4j"]["environment"] if name != "NEO4J_AUTH"]
    settings = {name.replace("_", ".").replace("..", "_") for name in names}
    assert settings <= {row["name"] for row in cypher("SHOW SETTINGS YIELD name")}


@pytest.mark.parametrize("service", ["scheduler", "worker"])
def test_dask_takes_the_command(service):
    command = pytest.importorskip(f"distributed.cli.dask_{service}").main
    assert SERVICES[service]["entrypoint"] == ["dask", service]
    assert command.make_context(service, list(SERVICES[service]["command"])).params["dashboard"] is False


def test_the_build_context_holds_all_that_pip_needs(monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    given = {}
    setuptools = SimpleNamespace(setup=given.update, find_packages=lambda *_, **__: [])
    monkeypatch.setitem(sys.modules, "setuptools", setuptools)  # only pip's own build environment is sure to have it
    runpy.run_path(str(ROOT / "setup.py"))
    folders = {folder.split("/")[0] for folder in given["package_dir"].values()}
    kept = {line[1:] for line in (ROOT / ".dockerignore").read_text().split() if line.startswith("!")}
    assert {"pyproject.toml", "setup.py", "constraints.txt", project["project"]["readme"], *folders} <= kept
    assert (ROOT / "docker" / SERVICES["worker"]["build"]["context"]).samefile(ROOT)

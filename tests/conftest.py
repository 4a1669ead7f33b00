import json
import shutil
from types import SimpleNamespace

import pytest

import hypomine_resources
from hypomine.synthetic.demo import Recipe, build_demo
from hypomine_app.cli import main


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HYPOMINE_HOME", str(tmp_path / "home"))


@pytest.fixture(scope="session")
def built_demo(tmp_path_factory):
    """Only the 36 recorded tremors, without the plan and the hundreds at its face."""
    folder = tmp_path_factory.mktemp("built") / "demo"
    build_demo(folder, Recipe(**hypomine_resources.load("demo") | {"longwall": None}))
    return folder


@pytest.fixture(scope="session")
def built_whole_demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built") / "demo"
    build_demo(folder, Recipe(**hypomine_resources.load("demo")))
    return folder


@pytest.fixture
def whole_demo(built_whole_demo, tmp_path):
    return shutil.copytree(built_whole_demo, tmp_path / "whole demo")


@pytest.fixture
def demo(built_demo, tmp_path):
    return shutil.copytree(built_demo, tmp_path / "demo")


@pytest.fixture
def command(capsys):
    """Run the `hypomine` command, and return its status and what it printed."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        document = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=ending.value.code or 0, out=out, err=err, json=document)

    return run

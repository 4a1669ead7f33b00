import json
import shutil
from functools import partial
from types import SimpleNamespace

import pytest

import hypomine_resources
from hypomine_app.cli import main


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HYPOMINE_HOME", str(tmp_path / "home"))


def build_demo(folder, **changes):
    from hypomine.synthetic import demo

    demo.build_demo(folder, demo.Recipe(**hypomine_resources.load("demo") | changes))


@pytest.fixture(scope="session")
def built_demo(build_once):
    """Only the 36 recorded tremors in level strata, without the plan and those at its face."""
    return build_once("demo", partial(build_demo, longwall=None, dip=0))


@pytest.fixture(scope="session")
def built_whole_demo(build_once):
    return build_once("whole-demo", build_demo)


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

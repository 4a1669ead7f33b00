import importlib.util
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

LAUNCHER = Path(__file__).parents[2] / "installer" / "launch.py"


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """The launcher on an empty folder, noting the commands that it would run."""
    spec = importlib.util.spec_from_file_location("launch", LAUNCHER)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.VENV, module.PYTHON, module.ran = tmp_path, tmp_path / "python", []

    def call(command, **_):
        module.ran.append(" ".join(map(str, command)))
        module.PYTHON.touch()
        return 0

    monkeypatch.setattr(subprocess, "call", call)
    module.missing_debian_packages = list
    return module


def test_it_needs_only_the_standard_library():
    code = f"import runpy; print(runpy.run_path({str(LAUNCHER)!r})['VENV'].name)"
    assert subprocess.check_output([sys.executable, "-S", "-c", code], text=True).strip() == ".venv"


def test_it_installs_once_and_passes_arguments_on(launcher):
    launcher.main([])
    assert any("requirements.txt" in command for command in launcher.ran)
    assert launcher.ran[-1].endswith("hypomine demo")
    launcher.ran.clear()
    launcher.main(["locate", "mine"])
    (command,) = launcher.ran
    assert command.endswith("hypomine locate mine")


@pytest.mark.parametrize("uv_works", [True, False])
def test_pip_installs_the_packages_only_if_uv_cannot(launcher, monkeypatch, uv_works):
    note = subprocess.call
    monkeypatch.setattr(
        subprocess, "call", lambda command, **_: note(command) or ("uv" in command and not uv_works)
    )
    launcher.main([])
    (install,) = (command for command in launcher.ran if "--requirement" in command)
    assert (" -m uv " in install) == uv_works


def test_without_root_it_prints_the_one_command(launcher, capsys):
    launcher.missing_debian_packages, launcher.way_to_root = lambda: ["libgl1"], lambda: None
    launcher.install_system_libraries()
    assert "sudo apt-get install -y --no-install-recommends libgl1" in capsys.readouterr().err
    assert not launcher.ran


@pytest.mark.parametrize("version", [(3, 10, 0), (3, 15, 0)])
def test_another_python_is_refused_before_anything_is_installed(launcher, monkeypatch, version):
    monkeypatch.setattr(launcher, "sys", SimpleNamespace(**vars(sys) | {"version_info": version}))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 to 3\.14"):
        launcher.main([])
    assert not launcher.ran


def test_it_allows_the_pythons_that_the_package_declares(launcher):
    declared = tomllib.loads((launcher.ROOT / "pyproject.toml").read_text())["project"]
    oldest, newest = launcher.OLDEST_PYTHON[1], launcher.NEWEST_PYTHON[1]
    assert declared["requires-python"] == f">=3.{oldest},<3.{newest + 1}"


@pytest.mark.parametrize("usable", [True, False])
def test_an_environment_of_an_unusable_python_is_made_anew(launcher, monkeypatch, usable):
    note = subprocess.call
    monkeypatch.setattr(
        subprocess, "call", lambda command, **_: note(command) or ("-c" in command and not usable)
    )
    launcher.PYTHON.touch()
    launcher.main([])
    assert any("venv --clear" in command for command in launcher.ran) != usable


def test_the_path_to_the_source_needs_no_code_page(launcher, tmp_path):
    launcher.VENV, source = tmp_path / "Łukasz" / ".venv", tmp_path / "Łukasz" / "core"
    (packages := launcher.VENV / "Lib" / "site-packages").mkdir(parents=True)
    source.mkdir()
    (source / "found.py").touch()
    (file := packages / "_editable_impl_hypomine.pth").write_text(str(source), "utf-8")
    launcher.main([])
    assert file.read_bytes().isascii()
    code = "import site, sys; site.addsitedir(sys.argv[1]); import found"
    subprocess.run([sys.executable, "-S", "-c", code, packages], check=True)

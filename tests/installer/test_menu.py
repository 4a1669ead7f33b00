import configparser
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "installer" / "add-to-menu.sh"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the menu is Linux's")


def add(data, *arguments):
    environment = os.environ | {"XDG_DATA_HOME": str(data)}
    return subprocess.run([SCRIPT, *arguments], env=environment, capture_output=True, text=True)


def test_the_entry_names_the_program_and_its_icon_and_can_be_removed(tmp_path):
    program, data = tmp_path / "100% $ure mine", tmp_path / "data"
    program.touch(0o755)
    assert add(data, program).returncode == 0
    parser = configparser.RawConfigParser()
    parser.read(data / "applications/hypomine.desktop")
    entry = parser["Desktop Entry"]
    assert entry["Exec"] == rf'"{tmp_path}/100%% \\$ure mine"'
    assert "<svg" in (data / f"icons/hicolor/scalable/apps/{entry['Icon']}.svg").read_text()
    add(data, "--remove")
    assert not any(path.is_file() for path in data.rglob("*"))


def test_a_missing_program_is_refused(tmp_path):
    done = add(tmp_path, tmp_path / "absent")
    assert done.returncode == 2
    assert "absent is not a program" in done.stderr
    assert not any(tmp_path.iterdir())

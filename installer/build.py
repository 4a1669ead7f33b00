#!/usr/bin/env python3
"""Build the packaged program in dist/hypomine, check it, and pack it for handing on."""

import platform
import shutil
import sys
import tomllib
from pathlib import Path

import launch

HERE = Path(__file__).resolve().parent
DIST = launch.ROOT / "dist"
PROGRAM = DIST / "hypomine"


def step(*command: str | Path) -> None:
    if not launch.succeeds(*command):
        sys.exit("The build failed: see the message above.")


def pack() -> None:
    project = tomllib.loads((launch.ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    version = project["project"]["version"]
    if platform.system() == "Windows" and shutil.which("iscc"):
        step("iscc", f"/DVersion={version}", HERE / "hypomine.iss")
        return
    name = f"hypomine-{version}-{platform.system()}-{platform.machine()}".lower()
    kind = "zip" if platform.system() == "Windows" else "gztar"
    launch.say(f"Wrote {shutil.make_archive(str(DIST / name), kind, DIST, PROGRAM.name)}")


def main() -> None:
    launch.install_system_libraries()
    launch.install_environment()
    step(*launch.pip_install(), "--requirement", HERE / "build-requirements.txt")
    places = "--distpath", DIST, "--workpath", launch.ROOT / "build"
    options = "--noconfirm", "--log-level", "WARN"
    step(launch.PYTHON, "-m", "PyInstaller", *options, *places, HERE / "hypomine.spec")
    if platform.system() == "Linux":
        for name in ("add-to-menu.sh", "hypomine.desktop"):
            shutil.copy(HERE / name, PROGRAM)
    step(launch.PYTHON, HERE / "check_package.py", PROGRAM)
    pack()


if __name__ == "__main__":
    main()

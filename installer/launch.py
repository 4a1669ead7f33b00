#!/usr/bin/env python3
"""Set Hypomine up in .venv, once, and run it. Needs only the standard library.

launch.py               open the demo mine
launch.py test [...]    run the tests, passing the rest to pytest
launch.py test --quick  run a part of them, in under a minute
launch.py ...           anything else goes to the `hypomine` command
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
REQUIREMENTS = ROOT / "installer" / "requirements.txt"
DEBIAN_PACKAGES = ROOT / "installer" / "debian-packages.txt"
OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)


def say(message: str) -> None:
    # Standard output may be a script's JSON.
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: str | Path) -> bool:
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.call(command, stdout=sys.stderr, env=environment) == 0


def missing_debian_packages() -> list[str]:
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return []
    wanted = DEBIAN_PACKAGES.read_text().split()
    try:
        import ensurepip  # noqa: F401
    except ImportError:
        wanted.append("python3-venv")
    query = ["dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\n", *wanted]
    present = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    return [name for name in wanted if f"{name} installed" not in present]


def way_to_root() -> list[str] | None:
    """What to put before a command to run it as root, if that needs no password."""
    if sys.platform != "win32" and os.geteuid() == 0:
        return []
    sudo = ["sudo", "--non-interactive"]
    if (
        shutil.which("sudo")
        and subprocess.run([*sudo, "true"], capture_output=True).returncode == 0
    ):
        return sudo
    return None


def install_system_libraries() -> None:
    missing = missing_debian_packages()
    if not missing:
        return
    install, root = ["apt-get", "install", "-y", "--no-install-recommends", *missing], way_to_root()
    if root is not None:
        say("Installing system libraries...")
        succeeds(*root, "apt-get", "update", "-qq")
        if succeeds(*root, *install, "-qq"):
            return
    say("The window needs system libraries that are missing. Install them with:\n")
    say(f"    sudo apt-get update && sudo {' '.join(install)}\n")


def pip_install() -> list[str | Path]:
    return [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]


def install_requirements() -> bool:
    """uv is many times faster. pip serves where only it can reach the packages."""
    uv: list[str | Path] = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--no-deps"]
    if sys.dont_write_bytecode:
        # Otherwise Python compiles the few modules that it uses, and keeps them.
        uv.append("--compile-bytecode")
    pinned = "--requirement", REQUIREMENTS
    if succeeds(*pip_install(), "--constraint", REQUIREMENTS, "uv") and succeeds(
        *uv, "--python", PYTHON, *pinned
    ):
        return True
    say("Trying with pip instead of uv.")
    return succeeds(*pip_install(), *pinned)


def has_usable_python() -> bool:
    """An earlier set-up may have left one that is too new, or that cannot start."""
    check = f"import sys; sys.exit(not {OLDEST_PYTHON} <= sys.version_info[:2] <= {NEWEST_PYTHON})"
    return PYTHON.exists() and succeeds(PYTHON, "-c", check)


def make_paths_relative() -> None:
    """Before 3.13, Python on Windows misreads a letter such as Ł in the path to our source."""
    for pattern in ("Lib/site-packages", "lib/python*/site-packages"):
        for file in VENV.glob(f"{pattern}/*hypomine*.pth"):
            folders = (file.parent / line for line in file.read_text("utf-8").splitlines())
            file.write_text("\n".join(os.path.relpath(x, file.parent) for x in folders), "utf-8")


def install_environment() -> None:
    stamp = VENV / "hypomine.stamp"
    inputs = REQUIREMENTS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    wanted = hashlib.sha256(inputs).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    say(f"Installing Hypomine into {VENV}. This may take a few minutes, once.")
    if not (
        (
            has_usable_python()
            or succeeds(sys.executable, "-m", "venv", "--clear", "--without-pip", VENV)
        )
        and succeeds(PYTHON, "-m", "ensurepip")
        and install_requirements()
        and succeeds(*pip_install(), "--no-build-isolation", "--editable", ROOT)
    ):
        sys.exit("The set-up failed: see the message above. Run this again to carry on.")
    make_paths_relative()
    stamp.write_text(wanted)


def workers_for(arguments: list[str]) -> list[str]:
    """Windows that share a screen take each other's keys. With Xvfb, each worker has its own."""
    if "--quick" in arguments or (sys.platform == "linux" and shutil.which("Xvfb")):
        return ["--numprocesses=logical", "--maxprocesses=4", "--dist=worksteal"]
    return []


def main(arguments: list[str]) -> int:
    if not OLDEST_PYTHON <= sys.version_info[:2] <= NEWEST_PYTHON:
        oldest, newest = (".".join(map(str, each)) for each in (OLDEST_PYTHON, NEWEST_PYTHON))
        sys.exit(
            f"Hypomine needs Python {oldest} to {newest}. This is {sys.version.split()[0]}. "
            f"Run it with one of those, such as python{newest}, or py -{newest} on Windows."
        )
    install_system_libraries()
    install_environment()
    if arguments[:1] == ["test"]:
        options = *workers_for(arguments), *arguments[1:]
        return subprocess.call([PYTHON, "-m", "pytest", *options], cwd=ROOT)
    return subprocess.call([PROGRAMS / "hypomine", *(arguments or ["demo"])])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)

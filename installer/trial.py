"""Run an installed Hypomine as an analyst would, from outside the checkout."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageColor

import hypomine_resources


def expect(holds: object, fault: str) -> None:
    if not holds:
        sys.exit(f"Failed: {fault}")


@contextmanager
def stage(name: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    print(f"{time.perf_counter() - start:6.1f} s  {name}", flush=True)


class Trial:
    """A command, with a home, a cache and a working folder of its own inside `folder`."""

    def __init__(self, command: Sequence[str | Path], folder: Path) -> None:
        self.command, self.folder = command, folder
        self.home, self.cache, self.demo = folder / "home", folder / "cache", folder / "demo"
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        self.environment |= {"HYPOMINE_HOME": str(self.home), "HYPOMINE_CACHE": str(self.cache)}

    def run(self, *arguments: str | Path, within: Path | None = None, **variables: str) -> str:
        done = subprocess.run(
            [*self.command, *arguments],
            cwd=within or self.folder,
            env=self.environment | variables,
            capture_output=True,
            text=True,
            timeout=1200,
        )
        # The window outlives a fault, and only logs it.
        faults = "".join(log.read_text(encoding="utf-8") for log in self.home.rglob("*.log"))
        expect(
            done.returncode == 0 and "Traceback" not in done.stderr + faults,
            f"`hypomine {' '.join(map(str, arguments))}` ended with status {done.returncode}.\n"
            + (done.stderr + faults)[-4000:],
        )
        return done.stdout

    def ask(self, *arguments: str | Path, **variables: str) -> Any:
        return json.loads(self.run(*arguments, "--json", within=None, **variables))


def draws_the_demo(trial: Trial, picture: Path) -> None:
    trial.run("demo", trial.demo, "--screenshot", picture)
    pixels = np.asarray(Image.open(picture).convert("RGB"), dtype=int)
    theme = hypomine_resources.load("themes")["light"]
    for name in ("window", "p", "s", "hypocentre"):
        near = np.abs(pixels - ImageColor.getrgb(theme[name])).max(axis=2) < 12
        expect(near.sum() > 20, f"{picture} lacks the theme's colour `{name}`.")


def locates(trial: Trial) -> str:
    """Returns the event's name."""
    trial.run("export", trial.demo, "picks.csv", "--table", "picks")
    event = (trial.folder / "picks.csv").read_text("utf-8-sig").splitlines()[-1].split(",")[0]
    (origin,) = trial.ask("locate", trial.demo, "--event", event)["origins"]
    expect(origin.get("rms", 1) < 0.02, f"{event} is not well located: {origin}")
    return event

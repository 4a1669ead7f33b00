"""Run every benchmark, or those named, each in a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def main(names: list[str]) -> int:
    known = sorted({path.stem for path in HERE.glob("*.py")} - {"all", "harness"})
    if unknown := set(names) - set(known):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(known)}.")
    display = []
    if sys.platform == "linux" and not os.environ.get("DISPLAY") and shutil.which("xvfb-run"):
        display = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24"]
    failed = [
        name
        for name in names or known
        if subprocess.call([*display, sys.executable, HERE / f"{name}.py"])
    ]
    if failed:
        print(f"Failed: {', '.join(failed)}.", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

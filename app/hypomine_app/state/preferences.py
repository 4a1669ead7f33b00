"""What is remembered for the user, outside any project."""

import json
import logging
import os
from pathlib import Path
from typing import Any

from platformdirs import user_data_dir

_MOST_RECENT = 8


def home() -> Path:
    return Path(os.environ.get("HYPOMINE_HOME") or user_data_dir("hypomine", appauthor=False))


def demo_folder() -> Path:
    return home() / "Demo mine"


def _load() -> dict[str, Any]:
    try:
        return dict(json.loads((home() / "preferences.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def recall(key: str, default: Any = None) -> Any:
    return _load().get(key, default)


def remember(key: str, value: Any) -> None:
    try:
        home().mkdir(parents=True, exist_ok=True)
        partial = home() / f"preferences.{os.getpid()}"
        partial.write_text(json.dumps(_load() | {key: value}, indent=1), encoding="utf-8")
        partial.replace(home() / "preferences.json")
    except OSError as error:
        logging.getLogger(__name__).warning("Preferences were not saved: %s", error)


def recent_projects() -> list[Path]:
    return [folder for folder in map(Path, recall("recent", [])) if folder.is_dir()]


def note_recent(folder: Path) -> None:
    others = [each for each in recent_projects() if each != folder]
    remember("recent", [str(each) for each in [folder, *others][:_MOST_RECENT]])

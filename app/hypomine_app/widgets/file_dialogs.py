"""Ask for files. Each dialog opens in the folder that the last one ended in."""

import os
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from hypomine_app.state.preferences import recall, remember


def _folder() -> str:
    folder = str(recall("folder", ""))
    return folder if os.path.isdir(folder) else ""


def _noted(name: str) -> Path | None:
    if not name:
        return None
    remember("folder", str(Path(name).absolute().parent))
    return Path(name)


def ask_file(parent: QWidget, title: str, kinds: str = "") -> Path | None:
    return _noted(QFileDialog.getOpenFileName(parent, title, _folder(), kinds)[0])


def ask_files(parent: QWidget, title: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, _folder())
    return list(map(Path, names)) if names and _noted(names[0]) else []


def ask_folder(parent: QWidget, title: str) -> Path | None:
    return _noted(QFileDialog.getExistingDirectory(parent, title, _folder()))


def ask_to_save(
    parent: QWidget, title: str, suggestion: str, kinds: str
) -> tuple[Path | None, str]:
    """With the kind of file that was chosen."""
    start = os.path.join(_folder(), suggestion)
    name, kind = QFileDialog.getSaveFileName(parent, title, start, kinds)
    return _noted(name), kind

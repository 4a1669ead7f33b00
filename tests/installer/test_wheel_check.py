from importlib import import_module
from pathlib import Path


def test_an_import_that_is_only_installed_by_chance_is_found(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "installer")
    check = import_module("check_wheel")
    source = "import os, numpy.linalg, pytest\ndef later():\n    from PIL import Image\n"
    (tmp_path / "module.py").write_text(source)
    requirements = ["NumPy>=2", "pytest; extra == 'dev'"]
    assert check.undeclared(check.imported_by(tmp_path), requirements) == {"PIL", "pytest"}

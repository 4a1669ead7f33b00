"""Build the wheel, install it apart from the checkout, and run it. Downloads nothing."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from numba.core.caching import UserProvidedCacheLocator
from packaging.requirements import Requirement
from trial import Trial, draws_the_demo, expect, locates, stage

from hypomine._compiled import cache_folder

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ROOT / "core/hypomine", ROOT / "app/hypomine_app", ROOT / "resources/hypomine_resources"


def install(folder: Path) -> tuple[Path, Path]:
    """Returns the new environment's folders of programs and of packages."""
    pip = sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"
    offline = "--no-deps", "--no-index"
    subprocess.check_call([*pip, "wheel", *offline, "--no-build-isolation", "-w", folder, ROOT])
    base = folder / "environment"
    venv.create(base, symlinks=sys.platform != "win32")
    subprocess.check_call([*pip, "--python", base, "install", *offline, *folder.glob("*.whl")])
    paths = sysconfig.get_paths("venv", {"base": str(base), "platbase": str(base)})
    # This lends the pinned packages. Their own .pth files, which name the checkout, are not read.
    Path(paths["purelib"], "pinned.pth").write_text(sysconfig.get_path("purelib"))
    return Path(paths["scripts"]), Path(paths["purelib"])


def files_in(package: Path) -> set[Path]:
    files = (path for path in package.rglob("*.*") if "__pycache__" not in path.parts)
    return {path.relative_to(package.parent) for path in files}


def imported_by(package: Path) -> set[str]:
    names = set()
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.add(node.module.split(".")[0])
    return names - sys.stdlib_module_names


def undeclared(imports: set[str], requirements: list[str]) -> set[str]:
    """The imports that a user who installed only the requirements would not be sure to have."""

    def plain(name: str) -> str:
        return re.sub(r"[-_.]+", "-", name).lower()

    declared = set()
    for each in map(Requirement, requirements):
        if each.marker is None or each.marker.evaluate({"extra": "cluster"}):
            # Dask's extra is named after the package that it brings.
            declared |= {plain(name) for name in (each.name, *each.extras)}
    providers = metadata.packages_distributions()
    return {name for name in imports if declared.isdisjoint(map(plain, providers.get(name, [])))}


def lend_kernels(site: Path, cache: Path) -> None:
    """Numba files them under their source's folder. The source is the same, so they fit."""
    name = UserProvidedCacheLocator.get_suitable_cache_subpath
    for source in PACKAGES[0].rglob("__init__.py"):
        installed = site / source.relative_to(PACKAGES[0].parent)
        for kept in cache_folder().glob(f"*/{name(str(source))}"):
            lent = cache / "kernels" / kept.parent.name / name(str(installed))
            # The tests may be writing others meanwhile, under temporary names.
            shutil.copytree(kept, lent, ignore=shutil.ignore_patterns("*.tmp.*"))


def check(folder: Path) -> None:
    with stage("The wheel installs, is whole, and declares what it imports"):
        programs, site = install(folder)
        trial = Trial([programs / "hypomine"], folder)
        for package in PACKAGES:
            missing = files_in(package) - files_in(site / package.name)
            expect(not missing, f"The wheel lacks {sorted(map(str, missing))}.")
            code = f"import {package.name}; print({package.name}.__file__)"
            found = Trial([programs / "python"], folder).run("-c", code).strip()
            expect(Path(found).is_relative_to(site), f"{found} runs, and not the wheel's copy.")
        (wheel,) = metadata.distributions(name="hypomine", path=[str(site)])
        imports = set().union(*map(imported_by, PACKAGES)) - {each.name for each in PACKAGES}
        unsure = undeclared(imports, wheel.requires or [])
        expect(not unsure, f"pyproject.toml does not declare {sorted(unsure)}.")
    lend_kernels(site, trial.cache)
    with stage("It draws the demo"):
        draws_the_demo(trial, folder / "demo.png")
    with stage("It locates"):
        locates(trial)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        check(Path(scratch).resolve())

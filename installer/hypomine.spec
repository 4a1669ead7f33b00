# PyInstaller's recipe for the packaged program. `python3 installer/build.py` runs it.

import re
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, copy_metadata

HERE = Path(SPECPATH)
ROOT = HERE.parent
SOURCES = [ROOT / "core", ROOT / "app", ROOT / "resources"]


def folder_of(package):
    return Path(find_spec(package).origin).parent


def modules_in(package, part=""):
    folder = folder_of(package)
    files = (folder / part).rglob("*.py")
    paths = (path.relative_to(folder.parent).with_suffix("") for path in files)
    return [".".join(path.parts).removesuffix(".__init__") for path in paths]


def vtk_modules():
    """PyVista imports them by name, on first use."""
    present = {path.name.split(".")[0] for path in folder_of("vtkmodules").glob("vtk*")}
    files = folder_of("pyvista") / "_vtk.py", folder_of("pyvista") / "plotting/_rendering_imports.py"
    named = {name for file in files for name in re.findall(r"vtk[A-Z]\w+", file.read_text("utf-8"))}
    return [f"vtkmodules.{name}" for name in sorted(named & present)]


def icon():
    """Windows wants it inside the launcher, as an ICO file."""
    if sys.platform != "win32":
        return None
    from PIL import Image
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ROOT / "resources/hypomine_resources/icon.svg"))
    reader.setScaledSize(QSize(256, 256))
    picture = Path(workpath, "hypomine.png")
    reader.read().save(str(picture))
    Image.open(picture).save(picture.with_suffix(".ico"))
    return str(picture.with_suffix(".ico"))


analysis = Analysis(
    [str(HERE / "packaged_start.py")],
    pathex=[str(folder) for folder in (*SOURCES, HERE)],
    hiddenimports=[
        "packaged_cache",
        "qtawesome",
        "tzdata",
        # ObsPy finds a format through its entry points, in the metadata that is copied below.
        "obspy.io.mseed.core",
        *modules_in("hypomine"),
        *modules_in("hypomine_app"),
        *modules_in("pyvista", "plotting"),
        "vtkmodules.util.data_model",
        "vtkmodules.util.execution_model",
        *vtk_modules(),
    ],
    # ObsPy opens it by path, through ctypes.
    binaries=[(str(path), "obspy/lib") for path in (folder_of("obspy") / "lib").glob("*mseed*")],
    datas=[
        *collect_data_files("hypomine_resources"),
        *collect_data_files("qtawesome", includes=["fonts/materialdesignicons6*"]),
        *collect_data_files("pyvista", excludes=["examples", "**/*.pyi"]),
        *collect_data_files("obspy", includes=["RELEASE-VERSION"]),
        *collect_data_files("scipy.stats", includes=["_sobol_*.npz"]),
        *copy_metadata("hypomine", recursive=True),
    ],
    excludes=[
        # A cluster's workers need Python and the same library, so they cannot serve this program.
        "dask",
        "distributed",
        # What the libraries mention, and Hypomine never reaches.
        "hypothesis",
        "IPython",
        "mypy",
        "pytest",
        "readline",
        "sqlalchemy",
        "tkinter",
        "vtk",
        "vtkmodules.all",
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF", "SVG"]}},
    # The kernels' cache is named by their source. ObsPy finds its files by its own code's path.
    module_collection_mode={"hypomine": "pyz+py", "obspy.core.util": "py"},
)
# The computer's graphics driver may need newer ones than those it was built with.
DRIVERS_OWN = "libstdc++.", "libgcc_s.", "libgbm.", "libX11.", "libX11-xcb."
analysis.binaries = [entry for entry in analysis.binaries if not entry[0].startswith(DRIVERS_OWN)]
# It names the folder of the build.
analysis.datas = [entry for entry in analysis.datas if not entry[0].endswith("direct_url.json")]

archive, picture = PYZ(analysis.pure), icon()
consoles = {"hypomine": True} | ({"hypomine-window": False} if sys.platform == "win32" else {})
launchers = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=picture)
    for name, console in consoles.items()
]
COLLECT(*launchers, analysis.binaries, analysis.datas, name="hypomine")

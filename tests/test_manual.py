"""The manual's commands and scripts run, and what it names and links to exists.

Each page runs from top to bottom, in its own folder of simulated files. Lines that start another
program (pip, Dask, the launcher, builds, benchmarks) are not run, but a script that they name must
exist. `why_only_parsed` says which of Hypomine's own lines are only checked against the parser.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import ezdxf
import pytest
import typer

import hypomine
import hypomine_resources
from hypomine.project.store import Project
from hypomine.synthetic.demo import Recipe, build_demo
from hypomine_app.cli import app
from hypomine_app.window.main import MENUS
from test_public_surface import MEMBERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PACKAGES = ROOT / "core/hypomine", ROOT / "app/hypomine_app"
PROGRAM = typer.main.get_command(app)
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose_of(page):
    """Without fenced blocks and equations."""
    return re.sub(r"\$`[^`]+`\$", "", FENCE.sub("", text_of(page)))


def spans_of(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose_of(page))]


def examples_of(page):
    """Python's source as text, and the arguments of each `hypomine` line as a list."""
    for language, block in FENCE.findall(text_of(page)):
        if language == "python":
            yield block
        elif language == "sh":
            for line in block.replace("\\\n", " ").splitlines():
                words = shlex.split(line, comments=True)
                if words and Path(words[0]).name == "hypomine":
                    yield words[1:]


def why_only_parsed(arguments):
    if not arguments:
        return "It opens the window, and has no --screenshot to make it end."
    if "--scheduler" in arguments:
        return "It needs Dask on other machines."
    return {
        "compile": "It takes minutes on a cold cache.",
        "demo": "It builds the whole demo. test_commands.py runs it.",
    }.get(arguments[0])


def options_of(command):
    return {"--help", *(option for each in command.params for option in each.opts)}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A small simulated project, `mine`, and every file that the pages take as given."""
    folder = tmp_path_factory.mktemp("manual")
    cluster = [[26950, 27050], [9950, 10050], [-560, -520]]
    small = {"tremors": 6, "unpicked_every": 7, "panel": cluster, "longwall": None}
    build_demo(folder / "mine", Recipe(**hypomine_resources.load("demo") | small))
    with Project.open(folder / "mine") as project:
        for table in ("sensors", "channels", "model", "picks", "directions", "origins"):
            project.export(folder / f"{table}.csv", table)
        for name in ("picks.qml", "cluster.pha", "station.dat"):
            project.export(folder / name, "origins")
        project.export(folder / "stations.xml", "channels", hypomine.Projection("51.4,16.2"))
    shutil.copytree(folder / "mine" / "waveforms", folder / "records")
    both = b"".join(path.read_bytes() for path in sorted(folder.glob("records/E001*")))
    for name in ("burst", "night"):
        (folder / f"{name}.mseed").write_bytes(both)
    sites = (f"C{i},{26200 + 400 * i},{9400 + 600 * (i % 3)},-640,3\n" for i in range(5))
    (folder / "sites.csv").write_text("sensor,east,north,up,components\n" + "".join(sites))
    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline([(26500, 9900), (27500, 9900), (27500, 10100)], close=True)
    drawing.saveas(folder / "workings.dxf")
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if list(examples_of(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, files, command, tmp_path, monkeypatch, capsys):
    folder = shutil.copytree(files, tmp_path / "work")
    monkeypatch.chdir(folder)
    for example in examples_of(page):
        if isinstance(example, str):
            exec(compile(example, page.name, "exec"), {})
            assert capsys.readouterr().out, f"This prints nothing:\n{example}"
            continue
        arguments = [
            found
            for word in example
            for found in (sorted(map(str, Path().glob(word))) if "*" in word else [word])
        ]
        if arguments[:2] == ["new", "mine"]:
            shutil.rmtree("mine")
        if why_only_parsed(arguments):
            if arguments:
                PROGRAM.commands[arguments[0]].make_context(arguments[0], arguments[1:])
        elif arguments[0] == "open":
            # The command makes its own QApplication, and this process may have one already.
            line = [sys.executable, "-m", "hypomine_app", *arguments, "--screenshot", "window.png"]
            subprocess.run(line, check=True, timeout=300)
            assert Path("window.png").stat().st_size
        else:
            result = command(*arguments)
            assert result.status == 0, f"hypomine {shlex.join(example)}\n{result.err}"


@each_page
def test_the_commands_and_options_named_exist(page):
    scripts = [*ROOT.glob("examples/*.py"), *ROOT.glob("installer/*.py")]
    anywhere = options_of(PROGRAM).union(
        *map(options_of, PROGRAM.commands.values()),
        *(re.findall(r'"(--[a-z-]+)"', text_of(script)) for script in scripts),
    )
    for span in spans_of(page):
        first, *rest = span.split()
        if first == "hypomine" and rest and re.fullmatch("[a-z][a-z-]+", rest[0]):
            first = rest[0]
            assert first in PROGRAM.commands, span
        if first in PROGRAM.commands or first == "hypomine" or first.startswith("--"):
            known = options_of(PROGRAM.commands[first]) if first in PROGRAM.commands else anywhere
            assert set(re.findall(r"--[a-z][a-z-]*", span)) <= known, span


@each_page
def test_the_menu_entries_named_exist(page):
    menus = {
        (title.lstrip("&"), each.text.rstrip("…"))
        for title, entries in MENUS.items()
        for each in filter(None, entries)
    }
    for menu, entry in re.findall(r"\*\*(\w+)\s+[▸>]\s+([^*]+)\*\*", prose_of(page)):
        assert (menu, " ".join(entry.split()).rstrip("…")) in menus


@each_page
def test_links_pictures_and_scripts_resolve(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)$", prose_of(target).lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], link
    folders = "benchmarks|docs|examples|installer|tests"
    for script in re.findall(rf"\b(?:{folders})/[a-z_/]+\.py\b", text_of(page)):
        assert (ROOT / script).exists(), script
    for path in (span for span in spans_of(page) if re.fullmatch(r"\w+/[\w/]+\.py", span)):
        assert any((base / path).exists() for base in (ROOT, *PACKAGES)), path


@each_page
def test_the_words_are_the_fields_own(page):
    """Code, and the window's labels in bold, are quoted as they are."""
    words = re.sub(r"`[^`]+`|\*\*[^*]+\*\*", "", prose_of(page))
    assert re.findall(r"\b(?:outvot\w+|doubts?|blunders?|speeds?)\b", words, re.I) == []


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in text_of(PAGES[0])] == []
    manual = "".join(map(text_of, PAGES))
    pictures = (ROOT / "docs" / "images").iterdir()
    assert [each.name for each in pictures if f"images/{each.name})" not in manual] == []


def test_the_reference_is_complete():
    rows = re.findall(r"^\| `([a-z-]+)", text_of(ROOT / "docs/reference/commands.md"), re.M)
    assert set(PROGRAM.commands) - set(rows) == set()
    library = text_of(ROOT / "docs/reference/library.md").splitlines()
    for name, members in MEMBERS.items():
        row = next(line for line in library if line.startswith(f"| `{name}"))
        assert [each for each in members.split() if each[0] != "_" and f"`{each}" not in row] == []


def test_the_architecture_names_every_package():
    named = set(spans_of(ROOT / "docs/reference/architecture.md"))
    present = {each.parent.name for base in PACKAGES for each in base.glob("*/__init__.py")}
    assert present - named == set()


def test_the_citation_is_of_this_version():
    version = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["version"]
    assert hypomine.__version__ == version
    assert f"version: {version}" in text_of(ROOT / "CITATION.cff").splitlines()

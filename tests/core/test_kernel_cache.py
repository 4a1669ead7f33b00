import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import hypomine
from hypomine._compiled import kernel

MODULE = """
from hypomine._compiled import kernel, mark_warm

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
mark_warm()
"""


def start(folder, cache):
    (folder / "doubling.py").write_text(MODULE)
    environment = os.environ | {"HYPOMINE_CACHE": str(cache)}
    command = sys.executable, "-B", folder / "doubling.py"
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_the_second_start_loads_what_the_first_compiled(tmp_path):
    assert [start(tmp_path, tmp_path / "cache").stdout for _ in range(2)] == ["42 0\n", "42 1\n"]


def test_kernels_run_without_a_cache_and_are_kept_nowhere_else(tmp_path):
    (tmp_path / "file").touch()
    done = start(tmp_path, tmp_path / "file")
    assert done.stdout == "42 0\n"
    assert "cannot be written, so every start compiles again" in done.stderr
    assert not any(tmp_path.rglob("*.nbi"))


def test_a_changed_constant_two_files_away_is_compiled_in(tmp_path):
    forms = {
        "rock": "from rock.columns import UP",
        "seam": "from seam import columns\nUP = columns.UP",
    }
    for name, importing in forms.items():
        (package := tmp_path / name).mkdir()
        (package / "__init__.py").touch()
        (package / "columns.py").write_text(
            f"from {name}.first import (\n    FIRST,\n)\nUP = FIRST + 2"
        )
        (package / "reading.py").write_text(
            f"from hypomine._compiled import kernel\n{importing}\n@kernel\ndef up():\n    return UP"
        )
    environment, printed = os.environ | {"HYPOMINE_CACHE": str(tmp_path / "cache")}, []
    script = "import rock.reading, seam.reading; print(rock.reading.up(), seam.reading.up())"
    command = sys.executable, "-B", "-c", script
    for first in (0, 5):
        for name in forms:
            (tmp_path / name / "first.py").write_text(f"FIRST = {first}")
        printed.append(subprocess.check_output(command, env=environment, cwd=tmp_path, text=True))
    assert printed == ["2 2\n", "7 7\n"]


def triple(x):
    return 3 * x


def swap(files):
    """As when two programs give different signatures one number."""
    for path, content in zip(files, [each.read_bytes() for each in reversed(files)], strict=True):
        path.write_bytes(content)


def empty(files):
    for path in files:
        path.write_bytes(b"")


def zero_some_code(files):
    for path in files:
        content = path.read_bytes()
        path.write_bytes(content[:1000] + bytes(512) + content[1512:])


@pytest.mark.parametrize(
    ("suffix", "damage"), [("nbi", empty), ("nbc", empty), ("nbc", zero_some_code), ("nbc", swap)]
)
def test_a_damaged_cache_heals_itself(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setenv("HYPOMINE_CACHE", str(tmp_path))

    def loaded():
        compiled = kernel(triple)
        assert (compiled(2), compiled(0.5)) == (6, 1.5)
        return sum(compiled.stats.cache_hits.values())

    loaded()
    damage(list(tmp_path.rglob(f"*.{suffix}")))
    assert [loaded(), loaded()] == [0, 2]


def test_python_never_calls_a_private_inner_kernel():
    """It has no wrapper for that, and the call would crash."""
    inner, found = {"inner_kernel", "inlined_kernel", "summing_kernel"}, 0
    for path in Path(hypomine.__file__).parent.rglob("*.py"):
        private, named = set(), set()
        for node in ast.parse(path.read_bytes()).body:
            kinds = set(map(ast.unparse, getattr(node, "decorator_list", [])))
            if kinds & inner and node.name.startswith("_"):
                private.add(node.name)
            elif not kinds & {"kernel", *inner}:
                named |= {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
        assert not private & named, path
        found += len(private)
    assert found > 20


def test_a_cached_caller_finds_its_callee_even_after_that_was_compiled_anew(tmp_path):
    steps = "".join(f"    x += {n}\n" for n in range(1, 41))
    (tmp_path / "adding.py").write_text(
        "import sys\nfrom hypomine._compiled import kernel\n"
        f"@kernel\ndef add(x):\n{steps}    return x\n"
        "@kernel\ndef twice(x):\n    return add(add(x))\n"
        # Numba numbers the symbols in the order of compiling, so this changes them.
        "if sys.argv[1:]:\n    add(0.5)\n"
        "print(twice(1), sum(twice.stats.cache_hits.values()))"
    )
    environment = os.environ | {"HYPOMINE_CACHE": str(tmp_path / "cache")}

    def run(*arguments):
        command = sys.executable, "-B", tmp_path / "adding.py", *arguments
        return subprocess.check_output(command, env=environment, text=True)

    assert run() == "1641 0\n"
    (index,) = tmp_path.rglob("*.add-*.nbi")
    index.unlink()
    assert run("again") == "1641 1\n"

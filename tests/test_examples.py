import csv
import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run an example as a script, and return its mean errors by case, variant and quantity."""

    def run(name):
        monkeypatch.syspath_prepend(EXAMPLES)
        monkeypatch.setattr(sys, "argv", [name, str(tmp_path / "out"), "--quick"])
        runpy.run_path(EXAMPLES / f"{name}.py", run_name="__main__")
        assert (tmp_path / "out" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        rows = csv.DictReader((tmp_path / "out" / f"{name}.csv").read_text().splitlines())
        table = {(row["case"], row["variant"]): row for row in rows}
        return lambda case, variant, quantity: float(table[case, variant][quantity])

    return run


def test_two_step_at_lubin_has_the_merits_of_both_its_parts(run):
    mean, noise = run("lubin"), "paper's noise"
    assert mean("two-step", noise, "depth") < mean("times", noise, "depth")
    assert mean("two-step", noise, "epicentre") < mean("directions", noise, "epicentre") / 3


def test_one_triaxial_at_rudna_at_least_halves_the_depth_error(run):
    mean = run("rudna")
    for variant in ("linearised", "simulated"):
        assert mean("single-triaxial", variant, "depth") < mean("times", variant, "depth") / 2


def test_mayraus_networks_rank_as_in_the_paper(run):
    mean = run("mayrau")
    for variant in ("linearised 500", "simulated 500"):
        best, middle, worst = (mean(y, variant, "hypocentre") for y in ("1996", "1997", "1995"))
        assert best < middle < worst

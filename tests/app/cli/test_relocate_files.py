"""`relocate` with hypoDD's files, and with delays."""

import numpy as np
import pytest

from hypomine import Conventions
from hypomine.io.common.catalogue import Frame
from hypomine.io.files import read_any
from hypomine.mine.projection import Projection
from support import outside_data, positions


def thickness(points):
    centred = points - points.mean(axis=0)
    return np.linalg.svd(centred, compute_uv=False)[2] / np.sqrt(len(points))


def distance(points, others):
    misses = points - others
    return np.median(np.linalg.norm(misses - misses.mean(axis=0), axis=1))


def test_the_calaveras_fault_comes_out_thin(command, tmp_path):
    folder = outside_data("data", "calaveras")
    result = command(
        *("relocate", "--sensors", folder / "station.dat", "--picks", folder / "Calaveras.pha"),
        *("--model", folder / "model.csv", "--delays", folder / "dt.cc", "--within", 150_000),
        *("--output", tmp_path / "ours.reloc", "--json"),
    )
    frame = Frame(Projection(result.err.split("latitude,longitude ")[1].split(".\n")[0]))
    names = [each["event"] for each in result.json["origins"]]

    def places(path):
        origins = read_any(path, Conventions(), frame).origins
        return np.array([origins[name].position for name in names])

    ours, published = positions(result.json), places(folder / "hypoDD.reloc")
    catalogue = places(folder / "Calaveras.pha")
    assert len(ours) == 308
    assert thickness(ours) < 0.5 * thickness(catalogue)
    assert distance(ours, published) < 0.5 * distance(catalogue, published)
    assert places(tmp_path / "ours.reloc") == pytest.approx(ours, abs=0.002)


def test_a_project_exported_for_hypodd_relocates_the_same(command, demo, tmp_path):
    command("locate", demo, "--method", "times")
    for name in ("mine.pha", "station.dat"):
        assert command("export", demo, tmp_path / name, "--projection", "51.5,16.1").status == 0
    (tmp_path / "model.csv").write_text("top,vp,vs\n0,5000,2900\n")
    tables = "--sensors", tmp_path / "station.dat", "--model", tmp_path / "model.csv"
    assert command("new", tmp_path / "new", *tables, "--projection", "51.5,16.1").status == 0
    assert command("import", tmp_path / "new", tmp_path / "mine.pha", "--json").json["origins"] > 9

    loose = "--picks", tmp_path / "mine.pha", "--projection", "51.5,16.1"
    runs = [command("relocate", *given, "--json") for given in (tables + loose, [tmp_path / "new"])]
    one, other = ({o["event"]: o["up"] for o in run.json["origins"]} for run in runs)
    assert one == pytest.approx(other, abs=0.5)


@pytest.mark.parametrize("name", ["delays.csv", "dt.cc"])
def test_measured_delays_are_saved_and_read_again(command, demo, tmp_path, name):
    first = command("relocate", demo, "--correlate", "--write-delays", tmp_path / name, "--json")
    again = command("relocate", demo, "--delays", tmp_path / name, "--json")
    assert first.json["groups"][0]["delays"] == again.json["groups"][0]["delays"] > 0
    assert again.json["groups"][0]["delay_rms"] == pytest.approx(
        first.json["groups"][0]["delay_rms"], rel=0.1
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--correlate", "--delays", "dt.cc"], "not both"),
        (["--write-delays", "dt.cc"], "needs delays"),
        (["--correlate", "--write-delays", "delays.txt"], "suffix"),
        (["--output", "origins.txt"], "suffix"),
        (["--output", "absent/origins.csv"], "no such folder"),
        (["--projection", "EPSG:4326"], "no map grid"),
    ],
)
def test_a_slip_is_refused_before_the_work(command, demo, options, cause):
    result = command("relocate", demo, *options)
    assert result.status == 2
    assert cause in result.err

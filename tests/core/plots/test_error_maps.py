import csv
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text

from hypomine import Channel, Conventions, Sensor, read_network
from hypomine.errors import InputError, RefusedError
from hypomine.io.tables.export_tables import write_sensors
from hypomine.io.tables.map_tables import write_map_table
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Linework
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.layout import Layout
from hypomine.planning.smoothing import smoothed
from hypomine.planning.target import Span, Target
from hypomine.plots.error_maps import map_figure, write_map_picture
from hypomine.plots.proposal import Proposal, pages_of, write_proposal
from support import T0

TURNED = Axes("south", "west", "down")
REAL = (Sensor("G1", 100, 100, -600, 1), Sensor("G2", 300, 100, -600, 1, phases="P"))
NEW = Sensor(r"$\bad$", 200.5, 250, -550, 3)
WORKINGS = [Linework([np.array([[0.0, 50, -600], [400, 50, -600], [400, 300, -600]])])]


def grid_of(east=5, north=4, up=1, **options):
    return Target(Span(0, 400, east), Span(0, 300, north), Span(-500, -700, up), **options)


def map_of(target, factor=1.0):
    """Depth errors of 20 to 100 m from west to east, and epicentre errors of 3/4 of that."""
    depth = target.spread(factor * (20 + target.nodes[:, 0] / 5))
    return ErrorMap(target, 0.75 * depth, depth, notes=("Mirrors are not seen.",))


def words(*figures):
    return " ".join(each.get_text() for figure in figures for each in figure.findobj(Text))


def proposal(**changes):
    after = (replace(REAL[0], components=3), NEW)
    maps = map_of(grid_of()), map_of(grid_of(), 0.5)
    layout, assumed = Layout(r"Panel $\x$", (NEW,)), Assumptions(hearing_range=900)
    return replace(
        Proposal(layout, REAL, after, *maps, assumed, 40, "depth", WORKINGS, TURNED), **changes
    )


def test_the_table_is_in_the_mines_axes_with_blanks_empty(tmp_path):
    errors = map_of(grid_of())
    errors.depth[0, 0, 0] = errors.epicentre[0, 0, 0] = np.nan
    write_map_table(tmp_path / "map.csv", errors, TURNED)
    head, first, *_, last = csv.reader((tmp_path / "map.csv").read_text().splitlines())
    assert head == ["x", "y", "z", "epicentre_error", "depth_error", "hypocentre_error"]
    assert first[3:] == ["", "", ""]
    assert list(map(float, last)) == [-300, -400, 500, 75, 100, 125]


@pytest.mark.parametrize("axes", [Axes(), TURNED])
def test_sensors_read_back(tmp_path, axes):
    sensors = [*REAL, NEW, Sensor("Szyb, Ś", 1, 2, 3, start=T0, end=T0 + 10**15)]
    write_sensors(tmp_path / "sensors.csv", sensors, axes)
    assert (
        list(read_network(tmp_path / "sensors.csv", conventions=Conventions(axes=axes))) == sensors
    )


def test_a_name_is_no_formula_and_three_channels_are_triaxial(tmp_path):
    channels = tuple(Channel(code, 0, 0) for code in "ENZ")
    write_sensors(tmp_path / "s.csv", [Sensor("=1+1", 0, 0, 0, channels=channels)], Axes())
    assert "\n'=1+1,0.000,0.000,0.000,3,PS" in (tmp_path / "s.csv").read_text()


@pytest.mark.parametrize(
    ("suffix", "start", "target"),
    [
        (".PNG", b"\x89PNG", grid_of(section=True, up=4)),
        (".pdf", b"%PDF", grid_of(north=1)),
        (".svg", b"<?xml", grid_of(east=1, north=1)),
    ],
)
def test_a_picture_follows_its_suffix(tmp_path, suffix, start, target):
    path = tmp_path / f"map{suffix}"
    write_map_picture(path, map_of(target), REAL, WORKINGS, TURNED, [NEW])
    assert path.read_bytes().startswith(start)


def test_a_picture_says_how_it_was_made_and_labels_its_contours():
    errors = smoothed(replace(map_of(grid_of()), draws=100), "bicubic")
    text = words(map_figure(errors, REAL, WORKINGS, TURNED, [NEW]))
    for part in ("Simulated, with 100", "smoothed", "z (down) 500 m", "70 m", NEW.name, "Mirrors"):
        assert part in text


def test_a_blank_volume_is_drawn_level_by_level():
    text = words(map_figure(map_of(grid_of(up=9), np.nan), [], [], Axes()))
    for part in ("Linearised", "5 of the volume's 9", "Depth, level −700 m", "Cannot be located"):
        assert part in text


def test_nothing_is_written_when_it_cannot_be_whole(tmp_path):
    errors = map_of(grid_of())
    with pytest.raises(InputError, match="suffix"):
        write_map_picture(tmp_path / "map.doc", errors, REAL, [], Axes())
    with pytest.raises(InputError, match="cannot be written"):
        write_map_table(tmp_path / "absent" / "map.csv", errors, Axes())
    with pytest.raises(RefusedError, match="not finished"):
        write_map_table(tmp_path / "map.csv", replace(errors, pending=errors.depth > 50), Axes())
    assert not list(tmp_path.iterdir())


def test_the_proposal_says_what_where_and_what_for(tmp_path):
    (page,) = pages_of(proposal(simulated=True))
    for part in (
        "Install 1 triaxial geophone, upgrade 1 sensor to triaxial and switch off 1 sensor.",
        "falls from 60.0 m to 30.0 m",
        "met in 80% of the target, against 40% before",
        "−250.0 −200.5 550.0",
        "within 900 m",
        "Mirrors are not seen.",
        "SIMULATED MINE",
    ):
        assert part in words(page)
    write_proposal(tmp_path / "proposal.pdf", proposal())
    assert (tmp_path / "proposal.pdf").read_bytes().startswith(b"%PDF")


def test_a_long_proposal_runs_on_and_leaves_no_sensor_out():
    many = [Sensor(f"N{number}x", number, 0, -600, 1) for number in range(45)]
    pages = pages_of(proposal(after_sensors=[*REAL, *many], before_map=map_of(grid_of(), np.nan)))
    listed = [each.get_text() for page in pages for each in page.texts]
    assert len(pages) > 1
    assert all(sensor.name in listed for sensor in many)
    assert "can then be located" in words(*pages)
    assert "different ground" in words(*pages)
    assert "SIMULATED" not in words(*pages)

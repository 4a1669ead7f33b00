"""hypoDD's files. The samples are invented."""

from dataclasses import replace

import pytest

from hypomine import Conventions
from hypomine.errors import InputError
from hypomine.events.delays import Delay
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Origin
from hypomine.instants import DAY, SECOND, parse_instant
from hypomine.io.common.catalogue import Frame
from hypomine.io.exchange.delays import read_delays, write_delays
from hypomine.io.files import read_any, read_network
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network, Sensor
from hypomine.project.exchange import catalogue_origins
from hypomine.project.store import Project
from hypomine.workflows.intake.importing import import_files
from support import ROCK, T0

GRID = Projection("50,19")
MS = SECOND // 1000
STATIONS = "AAA 50.0 19.0 250\nBBB 50.01 19.0 -600\n"
PHASES = """\
# 2024  3  5  6  0  0.25  50.0000 19.0000  0.80 1.2 0.1 0.2 0.01   7
AAA  0.210  1.0  P
BBB  0.300 -0.5  P
BBB  0.520  0.0  S
#2024 3 5 6 59 60.00 50.0 19.0 0.9 0 0 0 0 008
AAA  0.230  0.25 P
"""
RESULT = "7 50.0 19.0 0.75 1 2 3 ****** 1 1 2024 3 5 6 0 0.260 1.2"
DELAYS = "# 7 8 0.004\nAAA -0.015 0.5 P\nBBB 0.1 0 P\n# 7 8 -999\nAAA 0.1 1 S\n# 7 9 0\nAAA 0 1 P\n"


@pytest.fixture
def file(tmp_path):
    def write(text, name="file.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


def catalogue_in(path):
    return read_any(path, Conventions(), Frame(GRID))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_phase_file_gives_picks_and_origins(file, encoding):
    catalogue = catalogue_in(file(PHASES, encoding=encoding))
    assert catalogue.events["7"].picks == (
        Pick("AAA", "P", T0 + 460 * MS, 0.002),
        Pick("BBB", "P", T0 + 550 * MS, 0.004),
        Pick("BBB", "S", T0 + 770 * MS, None, rejected=True),
    )
    assert catalogue.origins["7"].position == pytest.approx((0, 0, -800), abs=1e-6)
    assert catalogue.origins["8"].time == parse_instant("2024-03-05T07:00:00Z")


def test_stations_are_read_with_or_without_elevation(file):
    # A hundredth of a degree of latitude is 1112.3 m there.
    _, second = read_network(file(STATIONS), conventions=Conventions(projection=GRID))
    assert second.position == pytest.approx((0, 1112.3, -600), abs=0.05)
    assert [
        s.up
        for s in read_network(file("AAA 50.0 19.0\n"), conventions=Conventions(projection=GRID))
    ] == [0]
    with pytest.raises(InputError, match="no projection"):
        read_network(file(STATIONS))


@pytest.mark.parametrize("rest", [" 1", " 4 2 9 1 0.003 0.02 1"])
def test_both_result_files_are_read(file, rest):
    origin = catalogue_in(file(RESULT + rest)).origins["7"]
    assert (origin.up, origin.time) == (-750, T0 + 260 * MS)


def test_a_dt_cc_is_corrected_and_counted_from_the_origin_times(file):
    origins, warnings = catalogue_in(file(PHASES)).origins, []
    delays = read_delays(file(DELAYS), origins, warnings.extend)
    assert delays == [Delay("7", "8", "AAA", "P", (250 - 3_600_000 - 15 - 4) * MS, 0.002)]
    assert all(cause in " ".join(warnings) for cause in ("weight 0", "-999", "no origin time"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PHASES.replace("0.300", "0.3OO"), "line 3: the travel time is '0.3OO'"),
        (PHASES.replace("0.0  S", "0.0  X"), "line 4: the phase is 'X'"),
        (PHASES.replace("#2024", "# Z024"), "line 5: 'Z024 3 5 6 59' is not a year"),
        (PHASES.replace("50.0000", "N50"), "line 1: the latitude is 'N50'"),
        (PHASES.replace("008", "7"), "line 5: event 7 is listed twice"),
        (PHASES.replace("2024  3", "2024 13"), "line 1: .* not a day"),
        (PHASES.replace("50.0000", "95.0"), "line 1: a latitude"),
        (PHASES.replace(" 0.25 P", ""), "line 6: it has 2 fields"),
        (STATIONS + "AAA 50.1 19.0 0", "line 3: AAA is listed twice"),
        (STATIONS + "CCC 50.1 19.0", "line 3: either every station"),
        (DELAYS.replace(" 0.004", ""), "line 1: .* dt.ct"),
        (DELAYS.replace("# 7 8 0.004", "# 7 7 0"), "line 2: a delay needs two events"),
    ],
)
def test_a_bad_line_is_named(file, text, cause):
    origins, path = catalogue_in(file(PHASES)).origins, file(text, "bad")
    read = {
        "# 2": catalogue_in,
        "AAA": lambda path: read_network(path, conventions=Conventions(projection=GRID)),
        "# 7": lambda path: read_delays(path, origins),
    }[text[:3]]
    with pytest.raises(InputError, match=f"bad, {cause}"):
        read(path)


@pytest.mark.parametrize("name", ["delays.csv", "dt.cc"])
def test_delays_come_back_exactly_though_years_apart(tmp_path, name):
    times = {"=one": T0, "007": T0 + 4000 * DAY + 1}
    origins = {key: Origin("start", 0, 0, 0, time) for key, time in times.items()}
    sensors = ["Geophone 1", "Geophone 2"]
    delays = [Delay("=one", "007", s, "S", -4000 * DAY + 123_399) for s in sensors]
    write_delays(tmp_path / name, delays, origins)
    assert read_delays(tmp_path / name, origins, sensors=sensors) == delays


@pytest.fixture
def project(tmp_path):
    moved = Sensor("G1", 0, 0, -500, end=T0 + DAY)
    sensors = [moved, replace(moved, east=900, start=T0 + DAY, end=None)]
    sensors += [Sensor(f"Geophone {i}", 100 * i, 50, -700) for i in (1, 2)]
    with Project.create(tmp_path / "mine", Network(sensors), ROCK) as project:
        for i, name in enumerate(["7", "007", "E7"]):
            time = T0 + i * DAY + 123
            picks = (Pick(s.name, "P", time + 99 * MS + 1, 0.002) for s in sensors[1:])
            project.events.add(Event(name, tuple(picks)))
            project.origins.add(name, Origin("posterior", 10 * i, 20, -800, time))
        yield project


def test_names_that_do_not_fit_stay_apart_and_come_home(project, tmp_path):
    project.projection = GRID
    paths = [tmp_path / name for name in ("station.dat", "mine.pha", "mine.reloc")]
    for path in paths:
        assert f"{path.name}.names.csv" in project.export(path)[-1]
    network, catalogue = (
        read_network(paths[0], conventions=Conventions(projection=GRID)),
        catalogue_in(paths[1]),
    )
    assert len({s.name for s in network if len(s.name) <= 7}) == 4
    assert len({name for name in catalogue.events if name.isdigit()}) == 3
    firsts = [network.at(e.picks[0].sensor, None).east for e in catalogue.events.values()]
    assert firsts == pytest.approx([0, 900, 900], abs=0.002)

    report = import_files(project, paths[1:])
    assert (str(report), report.warnings) == ("Nothing was new to the project.", [])


def test_without_a_projection_degrees_are_nominal_and_are_not_imported(project, tmp_path):
    note = project.export(path := tmp_path / "mine.pha")[0]
    with pytest.raises(InputError, match="no projection"):
        import_files(project, [path])
    grid = Projection(note.split('"')[1])
    assert import_files(project, [path], Conventions(projection=grid)).origins == 0
    assert project.projection == grid


def test_a_dt_cc_still_counts_from_the_phase_file_after_a_relocation(project, file):
    import_files(project, [file(PHASES)], Conventions(projection=GRID))
    project.origins.add("8", Origin("dd", 1, 2, -3, T0))
    origin = catalogue_origins(project.origins)["8"]
    assert (origin.position, origin.time) == ((1, 2, -3), T0 + 3600 * SECOND)

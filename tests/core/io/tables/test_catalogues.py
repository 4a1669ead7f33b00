import gzip
from datetime import UTC, datetime

import pyarrow as pa
import pytest
from pyarrow import parquet

from hypomine import Conventions, Projection
from hypomine.errors import AmbiguousError, InputError
from hypomine.events.review import Review
from hypomine.instants import parse_instant
from hypomine.io.files import read_any, read_catalogue

WHEN = "2023-06-01 04:05:06.789"
MINE_SYSTEM = f"""\
Date,Location X,Location Y,Location Z,Imported Tag,Magnitude Moment,Moment Total,Energy P,Energy S,\
Energy Total,Num Sensors Used
{WHEN},10.5,20.25,-30.125,Manual,0.6,9.5e+09,100,1900,2000,4
2023-06-01 05:00:00.000,11,21,-31,Blast,-0.5,2e+08,0,16,16,3
"""


@pytest.fixture
def read(tmp_path):
    def run(headings, *rows, **conventions):
        lines = [f"E{i},{WHEN},{i},2,3,{row}" for i, row in enumerate(rows)]
        (tmp_path / "o.csv").write_text("\n".join([f"event,time,x,y,z,{headings}", *lines]))
        return read_catalogue(tmp_path / "o.csv", Conventions(**conventions))

    return run


@pytest.mark.parametrize(
    ("heading", "cell", "joules"),
    [
        ("Energy (mJ)", "250", 0.25),
        ("energy_mJ", "250", 0.25),
        ("Energy [MJ]", "2", 2e6),
        ("energy", "250 mJ", 0.25),
        ("Energy (µJ)", "250", 2.5e-4),
        ("E [J]", "4E5", 4e5),
        ("E (kJ)", "4", 4e3),
        ("logE", "3", 1e3),
        ("log10(Energy)", "-1", 0.1),
    ],
)
def test_energies_come_in_joules(read, heading, cell, joules):
    assert read(heading, cell).reviews["E0"].energy == pytest.approx(joules)


def test_joules_in_lower_case_are_a_question_whose_answers_work(read):
    with pytest.raises(AmbiguousError, match="energy=MJ or energy=mJ"):
        read("energy_mj", "2")
    for unit, joules in (("MJ", 2e6), ("mJ", 2e-3)):
        assert read("energy_mj", "2", units={"energy": unit}).reviews["E0"].energy == joules


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("magnitude", "2"),
        ("Magnitude (Mw)", "2"),
        ("ML,Mw", "1.1,2"),
        ("mag,magType", "2,mww"),
        ("magnitude,moment", "1.9,1.259e12"),
        ("magnitude,moment", "2,"),
        ("M0 (dyne-cm)", "1.259e19"),
        ("Seismic moment [N·m]", "1.259e12"),
        ("log M0", "12.1"),
    ],
)
def test_moments_and_moment_magnitudes_are_kept(read, headings, cells):
    found = read(headings, cells)
    assert (found.reviews["E0"].magnitude, found.warnings) == (pytest.approx(2, abs=1e-3), [])


@pytest.mark.parametrize(
    ("headings", "cells", "said"),
    [
        ("ML", "2", "not 'ML'"),
        ("Magnitude (ML)", "2", "not 'Magnitude (ML)'"),
        ("mag,magType", "2,md", "not md"),
        ("Mw", "-999", "row 2: the magnitude is -999"),
        ("moment", "0", "row 2: the moment is not above zero"),
    ],
)
def test_other_sizes_are_not_taken_for_mw(read, headings, cells, said):
    found = read(headings, cells)
    assert not found.reviews
    assert said in found.warnings[0]


def test_moments_that_contradict_the_magnitudes_are_a_question(read):
    with pytest.raises(AmbiguousError, match="moment=dyne-cm"):
        read("Mw,moment", "2,1.259e19")
    found = read("Mw,moment", "2,1.259e19", units={"moment": "dyne-cm"})
    assert found.reviews["E0"].moment == pytest.approx(1.259e12)
    with pytest.raises(InputError, match="row 2: magnitude is 4000"):
        read("magnitude", "4000")


def test_types_are_told_by_their_words_and_the_unknown_are_named(read):
    kinds = {"Development Blast": "blast", "quarry_explosion": "blast", "Ore pass": "noise"}
    kinds |= dict.fromkeys(["strainburst", "Auto", "post-blast", "Q7"], "tremor")
    found = read("type", *kinds)
    assert {each.comment: each.kind for each in found.reviews.values()} == kinds
    assert found.warnings[0].endswith("count as tremors: 'post-blast' (1), 'Q7' (1).")
    assert read("Tag", "Reject").reviews["E0"].status == "rejected"


def test_depths_that_may_be_kilometres_are_a_question(tmp_path):
    table, told = tmp_path / "o.csv", {"projection": Projection.parse("50,19"), "datum": 250}

    def up(cell, **units):
        table.write_text(f"event,time,lat,lon,depth\nA,{WHEN},50.01,19.01,{cell}")
        return read_catalogue(table, Conventions(**told, units=units)).origins["A"].up

    with pytest.raises(AmbiguousError, match="depth=km or depth=m"):
        up(0.85)
    assert [up(0.85, depth="km"), up(0.5, depth="m"), up(850)] == [-600, 249.5, -600]


def test_a_mine_systems_catalogue_is_read_plain_gzipped_and_from_parquet(tmp_path):
    (tmp_path / "plain").write_text(MINE_SYSTEM)
    (tmp_path / "packed").write_bytes(gzip.compress(MINE_SYSTEM.encode()))
    names, *rows = (line.split(",") for line in MINE_SYSTEM.splitlines())
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    times = [datetime.fromisoformat(text).replace(tzinfo=UTC) for text in columns.pop("Date")]
    typed = {
        "Date": pa.array(times, pa.timestamp("ns", "America/Denver")),
        "Imported Tag": pa.array(columns.pop("Imported Tag")).dictionary_encode(),
        "picks": [[1], []],
        "geometry": [b"\xff\x00", None],
    }
    typed |= {name: list(map(float, cells)) for name, cells in columns.items()}
    parquet.write_table(pa.table(typed), tmp_path / "typed")

    plain, packed = (read_any(tmp_path / name, Conventions()) for name in ("plain", "packed"))
    # What is said of text does not bear on numbers and times that are stored as such.
    stored = read_any(tmp_path / "typed", Conventions(decimal="comma", time_zone="Asia/Tokyo"))
    assert plain == packed == stored
    first = plain.origins["2023-06-01T04:05:06.789"]
    assert (first.position, first.time) == ((10.5, 20.25, -30.125), parse_instant(WHEN))
    assert list(plain.reviews.values()) == [
        Review("reviewed", "tremor", "", "Manual", 2000, "imported", 9.5e9),
        Review("new", "blast", "", "", 16, "imported", 2e8),
    ]
    for name, cause in (("packed", "damaged gzip"), ("typed", "damaged Parquet")):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-12])
        with pytest.raises(InputError, match=cause):
            read_any(tmp_path / name, Conventions())


def test_a_gzipped_file_is_held_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("hypomine.io.common.limits.TEXT_BYTES", 50_000)
    (tmp_path / "o.gz").write_bytes(gzip.compress(MINE_SYSTEM.encode() * 500))
    with pytest.raises(InputError, match="unpacks to more than"):
        read_any(tmp_path / "o.gz", Conventions())


def test_two_places_at_one_time_are_two_events(tmp_path):
    table = tmp_path / "o.csv"
    table.write_text(f"time,x,y,z\n{WHEN},1,2,3\n{WHEN},900,2,3")
    assert [each.east for each in read_any(table, Conventions()).origins.values()] == [1, 900]
    table.write_text(f"time,x,y,z\n{WHEN},1,2,3\n{WHEN},1,2,3")
    with pytest.raises(InputError, match=r"row 3: .* has an origin already"):
        read_any(table, Conventions())


def test_a_date_alone_is_no_origin_time(tmp_path):
    table = tmp_path / "o.csv"
    table.write_text("date,hour,x,y,z\n2023-06-01,14,1,2,3")
    with pytest.raises(InputError, match="row 2: the date is '2023-06-01', which has no time"):
        read_any(table, Conventions())
    table.write_text("event,date,x,y,z\nB1,2023-06-01,1,2,3")
    assert read_any(table, Conventions()).origins["B1"].time is None

"""Tables as mines really keep them. Each reads like the clean one, or says what would settle it."""

import os
import zipfile
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from hypomine import (
    Axes,
    Conventions,
    HypomineError,
    Projection,
    parse_instant,
    read_events,
    read_model,
    read_network,
)
from hypomine.errors import AmbiguousError
from hypomine.io.common import limits
from hypomine.io.tables.event_tables import read_event_table
from support import outside_data

ONSET = parse_instant("2024-03-05T14:07:09.000412Z")


@pytest.fixture
def file(tmp_path):
    def write(content, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


def sensors_in(path, **conventions):
    return [(s.name, *s.position) for s in read_network(path, None, Conventions(**conventions))]


def picks_in(path, **conventions):
    return [p for e in read_events(path, None, Conventions(**conventions)) for p in e.picks]


def onset(file, text, heading="time", **conventions):
    return picks_in(file(f"event;sensor;phase;{heading}\nE;G;P;{text}\n"), **conventions)[0].time


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\nNAME ; EASTING [m] ; Northing (M) ; RL\r\n"
        " 007 ; 27 667,5 ; 10 701,25 ; −690\r\n;;;\r\n",
        'Station Name,x,y,Elevation (m asl)\n007,"27,667.5","10,701.25",-690\n',
        "sensor;east;north;up\n007;27.667,5;10.701,25;-690\n",
        "sensor,east,north,up\n,km,m,m\n007,27.6675,10701.25,-690\n",
        "sensor,east,north,up\n007,27.6675 km,1.070125D4,-690 m\n",
        'A "quoted title, unclosed\nsensor,east,north,up\n="007",27667.5,10701.25,-690\n',
        "Listed: sensor, east, north, up\nsensor east north up\n007 27667.5 10701.25 -690\n",
        "# sensor east (m) north (m) up (m)\n# in use\n007\t27667.5 10701.25  -690\n",
        "sensor  note     east     north     up\n------  ----\n"
        "007              27667.5  10701.25  -690\n",
        ",sensor,east,north,up,east_error,\n"
        "0,007,27667.5,10701.25,-690,3,\n,sensor,east,north,up,east_error,\n",
        'sensor,east,north,up,note\n007\xa0,27667.5,10701.25,-690,"two\nlines, here"\n\x1a',
    ],
)
def test_one_sensor_however_it_is_written(file, content):
    assert sensors_in(file(content)) == [("007", pytest.approx(27667.5), 10701.25, -690)]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "Szyb Łąka"),
        ("cp1250", "Důl Šťastný"),
        ("cp1252", "Schacht Süd"),
        ("cp1252", "Zoë Dörfé-Çâ"),
        ("cp1251", "Шахта 3"),
        ("utf-16-be", "Łąka"),
        ("utf-32", "Łąka"),
    ],
)
def test_encodings(file, encoding, name):
    path = file(f"sensor;east;north;up;note\n{name};1;2;3;20°\n", encoding)
    assert sensors_in(path) == [(name, 1, 2, 3)]


def test_a_doubtful_code_page_matters_only_in_a_cell_that_is_read(file):
    assert sensors_in(file("sensor,x,y,z,note\nG,1,2,3,Kopeć\n", "cp1250")) == [("G", 1, 2, 3)]
    path = file("sensor,x,y,z\nKopeć,1,2,3\n", "cp1250")
    with pytest.raises(AmbiguousError, match=r"row 2: .*'Kopeć' in cp1250.*'Kopeæ'.*--encoding"):
        sensors_in(path)
    assert sensors_in(path, encoding="cp1250")[0][0] == "Kopeć"
    assert sensors_in(file("sensor,x,y,z\nKopeć,1,2,3\n"), encoding="cp1250")[0][0] == "Kopeć"


@pytest.mark.parametrize(
    ("text", "conventions"),
    [
        ("2024-03-05 14:07:09,000412", {}),
        ("2024/3/5 15:07:09.000412 +0100", {}),
        ("2024-03-05T14:07:09.000412+00:00", {"time_zone": "Asia/Tokyo"}),
        ("2024-03-05 15:07:09.000412", {"time_zone": "Europe/Warsaw"}),
        ("2024-03-05 07:07:09.000412 MST", {"time_zone": "America/Denver"}),
        ("2024-03-05 15:07:09.000412 CET", {}),
        ("2024-03-05 19:37:09.000412", {"time_zone": "+05:30"}),
        ("05.03.2024 14:07:09.000412", {"date_order": "dmy"}),
        ("3/5/2024 2:07:09.000412 PM", {"date_order": "mdy"}),
        ("24-03-05 14:07:09.000412", {"date_order": "ymd"}),
        ("Tue, 5 Mar 2024 14:07:09.000412 GMT", {}),
        ("March 5th, 2024 at 2:07:09.000412 p.m.", {}),
        ("05-Mar-24 14:07:09.000412", {}),
        ("20240305T140709.000412Z", {}),
        ("2024-065T14:07:09.000412", {}),
    ],
)
def test_times_as_people_write_them(file, text, conventions):
    assert onset(file, text, **conventions) == ONSET


def test_other_ways_to_head_a_time(file):
    assert onset(file, "2024-03-05;14:07:09.000412", "Date;Time") == ONSET
    assert onset(file, "1709647629.000412", "time (epoch)") == ONSET
    assert onset(file, "2024-03-05 14:07:09.000412", "Time (UTC)", time_zone="+03:00") == ONSET
    spaced = file("event sensor phase time sigma\nE G P 2024-03-05 14:07:09.000412 0.002\n")
    assert picks_in(spaced)[0].time == ONSET


def test_one_plain_date_settles_the_order_of_the_others(file):
    rows = "event,sensor,phase,time\nE,G,P,05/03/2024 14:07:09.000412\n"
    assert picks_in(file(rows + "F,G,P,13/03/2024 01:02:03.5\n"))[0].time == ONSET
    assert onset(file, "03/03/2024 14:07:09.000412") == ONSET - 2 * 86_400 * 10**9
    with pytest.raises(AmbiguousError, match="--date-order"):
        picks_in(file(rows + "F,G,P,13/03/2024 01:02:03.5\nF,H,P,03/14/2024 01:02:03.5\n"))


@pytest.mark.parametrize(
    ("text", "conventions", "cause"),
    [
        ("05.03.2024 14:07:09.1", {}, "--date-order dmy or mdy"),
        ("13/03/24 14:07:09.1", {}, "dmy, mdy or ymd"),
        ("2024-10-27 02:30:00.1", {"time_zone": "Europe/Warsaw"}, r"twice.*\+02:00 or \+01:00"),
        ("2024-03-31 02:30:00.1", {"time_zone": "Europe/Warsaw"}, "never came"),
        ("2024-03-05 14:07:09.1 IST", {}, "--time-zone"),
        ("2024-02-30 14:07:09.1", {}, "not a day"),
        ("2023-366 14:07:09.1", {}, "not a day"),
        ("07:09.1", {}, "not a date"),
        ("45356.5883", {}, "not a date"),
        ("2024-03-05 14:07", {}, "to the second"),
    ],
)
def test_a_doubtful_time_is_never_guessed(file, text, conventions, cause):
    with pytest.raises(HypomineError, match=f"row 2: .*{cause}"):
        onset(file, text, **conventions)


def test_the_repeated_hour_is_settled_by_its_abbreviation(file):
    summer, winter = (onset(file, f"2024-10-27 02:30:00.1 {zone}") for zone in ("CEST", "CET"))
    assert winter - summer == 3600 * 10**9


@pytest.mark.parametrize(
    ("content", "conventions", "east"),
    [
        ("sensor;x;y;z\nG;27.667;2,5;3\n", {"decimal": "comma"}, 27667),
        ("sensor\tx\ty\tz\nG\t27,667\t2\t3\n", {"decimal": "point"}, 27667),
        ("sensor;x;y;z\nG;27,667;2.5;3\n", {"decimal": "comma"}, 27.667),
        ("sensor,x (chains),y,z\nG,10,2,3\n", {"units": {"east": "ft"}}, 3.048),
        ("sensor,x,y,depth\nG,5,2,3\n", {"datum": 0}, 5),
        ("sensor,lat,lon,elev\nG,51.5,16.1,3\n", {"projection": Projection("51.5,16.1")}, 0),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(file, content, conventions, east):
    (name,) = conventions
    with pytest.raises(AmbiguousError, match=f"--{name.rstrip('s')}") as refusal:
        sensors_in(file(content))
    assert refusal.value.convention == name
    assert sensors_in(file(content), **conventions)[0][1] == pytest.approx(east, abs=1e-6)


def test_depth_counts_down_from_the_datum(file):
    axes = Axes("north", "east", "down")
    path = file("sensor,x,y,Depth (ft)\nG,1,2,1000\n")
    assert sensors_in(path, datum=150, axes=axes) == [("G", 2, 1, pytest.approx(150 - 304.8))]
    model = read_model(file("depth_km,Vp km/s\n0,3\n0.5,4\n"), Conventions(datum=100))
    assert [(each.top, each.vp) for each in model.layers] == [(100, 3000), (-400, 4000)]


def test_a_heading_of_km_s_over_thousands_is_questioned():
    path = outside_data("data", "elk-creek", "homogeneous.csv")
    with pytest.raises(AmbiguousError, match=r"row 2: vp is 3048 km/s.*--unit velocity=m/s"):
        read_model(path)
    (layer,) = read_model(path, Conventions(units={"speed": "m/s"})).layers
    assert (layer.top, layer.vp, layer.vs) == (2500, 3048, 2042)


def test_uncertainties(file):
    def read(heading, *cells, **conventions):
        rows = (f"E,G{i},P,2024-03-05T06:00:00.1Z,{cell}" for i, cell in enumerate(cells))
        path = file("\n".join([f"event,sensor,phase,time,{heading}", *rows]))
        return [pick.uncertainty for pick in picks_in(path, **conventions)]

    assert read("sigma [ms]", "-1", "0", "", "NaN", "1e-30", "2") == [None] * 5 + [0.002]
    with pytest.raises(AmbiguousError, match="--unit uncertainty=ms"):
        read("uncertainty", "2", "4")
    assert read("uncertainty", "2", units={"uncertainty": "ms"}) == [0.002]
    with pytest.raises(AmbiguousError, match="'samples'"):
        read("uncertainty (samples)", "0.002")


def test_the_log_tells_how_each_column_was_understood(file):
    conventions = Conventions()
    read_network(file("id;name;X (ft);y;z;depth\n1;G;1;2;3;9\n"), None, conventions)
    (entry,) = conventions.log
    assert [meaning for _, meaning in entry.columns] == [
        None,
        "sensor",
        "east, in ft",
        "north, in m",
        "up, in m",
        None,
    ]
    assert (entry.form, entry.rows) == ("semicolons, utf-8", 1)
    assert "depth is not read" in conventions.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('sensor,x,y,z,note\nA,1,2,3,"open\nB,400,500,600,x\n', "not closed"),
        ('sensor,x,y,z,note\nA,1,2,3,"cut sh', "not closed"),
        ("sensor x y z comp\nA 1 2 3 1\nLONGER 100 3 3\n", "do not line up"),
        ("sensor,x,y,z\nA\x07,1,2,3\n", "control character"),
        ("sensor,x,y,z\nA,1e999,2,3\n", "too large"),
        ("sensor,x,y,z\n" + "A" * 200_000, "longer than the limit"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "old or locked Excel"),
        (b"PK\x03\x04 and no more", "not an xlsx workbook"),
        ("sensor,x,y,z\nŁ,1,2,3\n".encode() + b"\xa3,1,2,3\n", "row 3: .*mixed"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_damage_is_named(file, content, cause):
    with pytest.raises(HypomineError, match=cause):
        sensors_in(file(content))


def test_limits(file, tmp_path):
    path = file("sensor,x,y,z\n")
    os.truncate(path, limits.TEXT_BYTES + 1)
    with pytest.raises(HypomineError, match="limit for such a file is 256 MB"):
        sensors_in(path)
    with pytest.raises(HypomineError, match="limit is 3,000,000"):
        sensors_in(file("sensor,x,y,z" + "\n" * (limits.ROWS + 1)))
    with pytest.raises(HypomineError, match="100 layers"):
        read_model(file("top,vp\n" + "".join(f"{-i},3000\n" for i in range(101))))
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("s.xml", "w") as entry,
    ):
        for _ in range(257):
            entry.write(bytes(1 << 20))
    with pytest.raises(HypomineError, match="unpacks to 257 MB"):
        sensors_in(path)
    with pytest.raises(HypomineError, match="a folder"):
        sensors_in(tmp_path)


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book, path / "mine.xlsx"


def test_a_workbook_keeps_microseconds_and_leading_zeros(tmp_path):
    book, path = workbook(
        tmp_path,
        Geophones=[
            ["Our network"],
            [],
            ["Sensor", "X", "Y", "Z"],
            [7, 27.667, "2,5", -3, None, "aside"],
        ],
        Picks=[
            ["event", "sensor", "phase", "time"],
            [12, "007", "p", datetime(2024, 3, 5, 14, 7, 9, 412)],
        ],
        Places=[["event", "x", "y", "z", "time"], [12, 1, 2, 3, "2024-03-05 14:07:09"]],
    )
    book["Geophones"]["A4"].number_format = "000"
    book.save(path)
    assert sensors_in(path) == [("007", 27.667, 2.5, -3)]
    catalogue = read_event_table(path, Conventions())
    assert abs(catalogue.events["12"].picks[0].time - ONSET) <= 1000
    assert catalogue.origins["12"].position == (1, 2, 3)


def test_two_sheets_that_fit_must_be_told_apart(tmp_path):
    header = ["sensor", "x", "y", "z"]
    book, path = workbook(tmp_path, Old=[header, ["A", 1, 2, 3]], New=[header, ["B", 4, 5, "x"]])
    book.save(path)
    with pytest.raises(AmbiguousError, match=r"'Old' and 'New'.*--sheet"):
        sensors_in(path)
    assert sensors_in(path, sheet="old") == [("A", 1, 2, 3)]
    with pytest.raises(HypomineError, match="sheet New, row 2: up is 'x'"):
        sensors_in(path, sheet="New")


NAMES = st.text("0127ABł-_", min_size=1, max_size=6).filter(lambda name: name[0] not in "-_")
SEEDED = settings(derandomize=True, max_examples=150, deadline=None, database=None)


@SEEDED
@given(
    places=st.dictionaries(
        NAMES, st.tuples(*[st.integers(-(10**9), 10**9)] * 3), min_size=1, max_size=4
    ),
    separator=st.sampled_from([",", ";", "\t", " ", "   ", " | "]),
    comma=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1250"]),
    order=st.permutations(range(5)),
    title=st.sampled_from(["", "Geophones; as of March, 2024"]),
)
def test_any_way_of_saving_reads_the_same(
    tmp_path_factory, places, separator, comma, end, encoding, order, title
):
    mark = "," if comma and separator != "," else "."
    rows = [["Sensor", "EAST", "North", "up", "owner"]]
    rows += [
        [name, *(f"{x / 100:.2f}".replace(".", mark) for x in place), "us"]
        for name, place in places.items()
    ]
    lines = [title, *(separator.join(row[i] for i in order) for row in rows), ""]
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes(end.join(lines).encode(encoding))
    expected = [(name, *(x / 100 for x in place)) for name, place in places.items()]
    assert sensors_in(path, encoding="cp1250") == expected


@SEEDED
@given(
    moment=st.datetimes(datetime(1971, 1, 1), datetime(2060, 1, 1)),
    minutes=st.integers(-12 * 60, 14 * 60),
    shape=st.sampled_from(["%Y-%m-%dT", "%d.%m.%Y ", "%d %B %Y ", "%a %b %d %Y ", "%Y-%j "]),
    clock=st.sampled_from(["%H:%M:%S.%f%z", "%I:%M:%S,%f %p %z"]),
)
def test_any_written_time_agrees_with_datetime(tmp_path_factory, moment, minutes, shape, clock):
    moment = moment.replace(tzinfo=timezone(timedelta(minutes=minutes)))
    path = tmp_path_factory.getbasetemp() / "time.txt"
    path.write_text(f"event;sensor;phase;time\nE;G;P;{moment.strftime(shape + clock)}\n")
    micro = (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)
    assert picks_in(path, date_order="dmy")[0].time == 1000 * micro


def test_origins_without_names_are_known_by_their_times(file):
    path = file("time,x,y,z,energy_s,energy_total\n2010-12-04 00:37:10.697,1,2,3,5,7\n")
    catalogue = read_event_table(path, Conventions())
    assert not catalogue.named
    assert catalogue.reviews["2010-12-04T00:37:10.697"].energy == 7


def test_a_name_may_begin_like_a_comment(file):
    path = file("sensor,x,y,z,note\n# spare, not yet in\n#3,1,2,3\n#end\n")
    assert sensors_in(path) == [("#3", 1, 2, 3)]


def test_what_an_export_says_besides_the_place_comes_back(file):
    path = file("event,x,y,z,time,status,type,comment\nE,1,2,3,,Reviewed,blast,'=2+2\n")
    review = read_event_table(path, Conventions()).reviews["E"]
    assert (review.status, review.kind, review.comment) == ("reviewed", "blast", "=2+2")
    path = file("event,sensor,azimuth,dip,azimuth_only\nE,G,10,0,yes\n")
    assert read_event_table(path, Conventions()).events["E"].directions[0].azimuth_only

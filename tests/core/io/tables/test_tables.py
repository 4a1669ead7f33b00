import pytest

from hypomine import (
    Conventions,
    HypomineError,
    parse_instant,
    read_events,
    read_model,
    read_network,
)
from hypomine.mine.grid import Axes

SENSORS = "sensor,east,north,up\n007,10.5,20,-30\nŁ2,1,2,3\n"
PICKS = "event,sensor,phase,time,uncertainty\n"


@pytest.fixture
def table(tmp_path):
    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "content",
    [
        SENSORS.encode("utf-8-sig"),
        SENSORS.encode("utf-16"),
        SENSORS.replace("\n", "\r"),
        SENSORS.replace(",", "\t"),
        SENSORS.replace(",", "   "),
        SENSORS.replace(",", ";").replace(".", ","),
        "Geophones, March\n\n" + SENSORS + ",,,\n",
        "id, Name ,X (m),Y,Z,note\n1,007,10.5,20,-30,a\n2,Ł2,1,2,3,\n",
        "station,east_km,north,elevation\n007,0.0105,20,-30\nŁ2,0.001,2,3\n",
    ],
)
def test_ordinary_files_read_like_the_clean_one(table, content):
    sensors = [(s.name, *s.position) for s in read_network(table(content))]
    assert sensors == [("007", 10.5, 20, -30), ("Ł2", 1, 2, 3)]


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_network, SENSORS + "G3,1,two,3\n", "row 4: north is 'two'"),
        (read_network, SENSORS + "G3,1,nan,3\n", "row 4: north is 'nan'"),
        (read_network, SENSORS + "G3,1,2\n", "row 4: up is empty"),
        (read_network, SENSORS + "G3,1,5,2,3\n", "row 4: it has 5 cells"),
        (read_network, SENSORS + 'G3,"1,234",2,3\n', "row 4: '1,234' may be 1.234 or 1234"),
        (read_network, SENSORS + "007,1,2,3\n", "row 4: 007 is listed twice"),
        (read_network, "sensor,east,north\nA,1,2\n", "row 1: the header has no column 'up'"),
        (read_network, "", "is empty"),
        (read_network, "sensor,east,north,up\n", "no rows"),
        (read_model, "top,vp\n0,3000\n500,4000\n", "row 3: top is 500"),
        (read_model, "top,vp\n0,5.8\n", "row 2: vp is 5.8 m/s"),
        (read_events, PICKS + "E,G,Q,2024-03-05T06:00:00Z,\n", "row 2: phase is 'Q'"),
        (read_events, PICKS + "E,G,P,05/03/2024 06:00,\n", "row 2: '05/03/2024' may begin"),
    ],
)
def test_a_bad_table_is_refused_with_its_file_row_and_cause(table, read, content, message):
    with pytest.raises(HypomineError, match=f"table.csv.*{message}"):
        read(table(content))


def test_the_mines_axes_apply_to_x_y_z_only(table):
    axes = Axes.parse("north,east,down")
    for header, position in (("x,y,z", (2, 1, -3)), ("east,north,up", (1, 2, 3))):
        (sensor,) = read_network(
            table(f"sensor,{header}\nA,1,2,3\n"), conventions=Conventions(axes=axes)
        )
        assert sensor.position == position


def test_an_end_date_includes_its_day_unless_the_sensor_moved_on_it(table):
    rows = "A,1,0,0,2020-01-01,2020-06-01\nA,2,0,0,2020-06-01,2020-07-01\n"
    network = read_network(table("sensor,east,north,up,start,end\n" + rows))
    times = ["2020-05-31T23:00", "2020-06-01T12:00", "2020-07-01T23:00", "2020-07-02T00:00"]
    found = [network.at("A", parse_instant(time)) for time in times]
    assert [sensor and sensor.east for sensor in found] == [1, 2, 2, None]


def test_an_unknown_uncertainty_is_left_to_the_default(table):
    rows = "".join(f"E,G{u},P,2024-03-05T06:00:00Z,{u}\n" for u in ("", "0", "-1", "0.004"))
    (event,) = read_events(table(PICKS + rows))
    assert [pick.uncertainty for pick in event.picks] == [None, None, None, 0.004]

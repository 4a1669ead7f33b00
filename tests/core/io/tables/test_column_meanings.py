"""Tables in other layouts read like the clean one, and the advice in each refusal works."""

import re
import shlex
from itertools import chain

import pytest

from hypomine import (
    Axes,
    Conventions,
    HypomineError,
    parse_instant,
    read_events,
    read_model,
    read_network,
    read_project,
)
from hypomine.io.common.dates import Calendar

MINUTE = "2023-06-01T10:15"
P, S = (parse_instant(f"{MINUTE}:{second}Z") for second in ("07.125", "07.25"))
PLACES = {"A": (0, 0, -500), "B": (900, 100, -620), "C": (200, 1100, -480), "D": (800, 950, -700)}
SENSORS = "sensor,east,north,up\n" + "".join(
    f"{n},{e},{y},{u}\n" for n, (e, y, u) in PLACES.items()
)
MODEL = "top,vp\n0,3000\n-200,5000\n"


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv", encoding="utf-8"):
        text = content.replace("@P", f"{MINUTE}:07.125").replace("@S", f"{MINUTE}:07.25")
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


@pytest.fixture
def new(command, file, tmp_path):
    def run(*options, sensors=SENSORS, model=MODEL):
        files = "--sensors", file(sensors, "s.csv"), "--model", file(model, "m.csv")
        return command("new", tmp_path / "mine", *files, *options)

    return run


def advice(refusal):
    """The options that it names, as a shell would take them."""
    assert refusal.status == 2
    options = re.findall(r'--(?:column|unit) \w+=(?:"[^"]*"|[\w/]+)', refusal.err)
    return [shlex.split(option) for option in options]


@pytest.mark.parametrize(
    "content",
    [
        "event,sensor,P,S\nE,A,@P,@S\nE,B,,-1\n",
        "event,sensor,time,P (ms),S (ms)\nE,A,2023-06-01 10:15:07,125,250\n",
        "sensor,phase,time\nA,IPU0,@P\nA,eSg,@S\nA,IAML,@S\nA,PmP,@S\n",
        "event,sensor,phase,time\nE,A,P,@P\n,A,S,@S\nTotal,2,,\n",
        "event,sensor,phase,time\nE,A,Pg,@S\nE,A,Pn,@P\nE,A,S,@S\n",
        "event_idx,station_id,phase_type,phase_time\n0,A,P,@P\n0,A,S,@S\n-1,B,P,@P\n",
        "event,sensor,phase,time\nE,A,P,1685614507.125\nE,A,S,1685614507.25\n",
        "event,sensor,phase,time\nE,A,P,1685614507125\nE,A,S,1685614507250\n",
        "event,sensor,phase,time\nE,A,P,45078.42716579861\nE,A,S,45078.42716724537\n",
        "event,sensor,phase,date,time\nE,A,P,2023-06-01,36907.125\nE,A,S,2023-06-01,36907.25\n",
        "event,sta,phase,yr,mo,day,hr,min,sec\nE,A,P,23,6,1,10,14,67.125\nE,A,S,23,6,1,10,15,7.25\n",
        "event,sensor,phase,time\nE,Ａ,P,2023年6月1日 10时15分07.125秒\n"
        "E,A,S,２０２３-06-01 10：15：07.25\n",
        "event,sensor,phase,time,weight\nE,A,P,@P,0\nE,A,S,@S,2\nE,B,P,@P,4\n",
        "event,sensor,phase,time,weight\nE,A,P,@P,1\nE,A,S,@S,0.5\nE,B,P,@P,0\n",
        "event,sensor,phase,time,Use\nE,A,P,@P,Y\nE,A,S,@S,\nE,B,P,@P,FALSE\n",
        "event,sensor,phase,time,pick_time\nE,A,P,@P,@P\nE,A,S,@S,@S\n",
    ],
)
def test_two_picks_however_they_are_laid_out(file, content):
    (event,) = read_events(file(content))
    used = [pick for pick in event.picks if not pick.rejected]
    assert [(pick.sensor, pick.phase) for pick in used] == [("A", "P"), ("A", "S")]
    assert [used[0].time - P, used[1].time - S] == pytest.approx([0, 0], abs=1000)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("quake,sensor,phase,time\n1,A,P,@P\n2,A,P,@S\n", "row 3: .*--column event="),
        ("event,sensor,kind,time\n1,A,P,@P\n1,A,S,@S\n", "row 3: .*--column phase="),
        ("event,sensor,phase,time\n1,A,P,@P\n1,B,P,@P\n,C,P,@S\n", "row 4: event is empty"),
        ("event,sensor,phase,time,used\n1,A,P,@P,maybe\n", "row 2: used is 'maybe'"),
        ("event,sensor,phase,time\n1,A,P,\n", "holds no picks"),
    ],
)
def test_what_is_inferred_must_be_borne_out(file, content, cause):
    with pytest.raises(HypomineError, match=cause):
        read_events(file(content))


@pytest.mark.parametrize(
    ("content", "conventions"),
    [
        ("sensor,X (northing),Y (easting),Z (depth)\nA 1,20,10,30\n", {}),
        ("sensor,X (south),Y (west),Z\nA 1,-20,-10,30\n", {"axes": Axes("south", "west", "down")}),
        ("sensor,east,north,Collar RL,depth\nA 1,10,20,70,100\n", {"datum": 0}),
        ("name,station,x,y,z\nShaft,A 1,10,20,-30\nTotal,,10,20,-30\n", {}),
        ('Geophone No.,Position,,\n,X,Y,Z\n"A\n1",１０,20,－30\n', {}),
        (
            "Nr,R (km),H,T\nA 1,0.01,20,-30\n",
            {"columns": {"sensor": "nr", "east": "R (km)", "north": "H", "up": "T"}},
        ),
    ],
)
def test_one_sensor_however_it_is_placed(file, content, conventions):
    (sensor,) = read_network(file(content), None, Conventions(**conventions))
    assert (sensor.name, *sensor.position) == ("A 1", 10, 20, -30)


@pytest.mark.parametrize(
    "content",
    [
        "thickness,vp,vs\n200,3000,1500\n,5000,2500\n",
        "top,base,vp,vp/vs\n0,200,3000,2\n200,900,5000,2\n",
        "top,base,vp,vp/vs\n50,-150,3000,2\n-150,-900,5000,2\n",
        "depth_to_base,vp,poisson\n200,3000,0.33333333\n900,5000,0.33333333\n",
    ],
)
def test_two_layers_however_they_are_given(file, content):
    layers = read_model(file(content), Conventions(datum=50)).layers
    assert [(each.top, round(each.vs)) for each in layers] == [(50, 1500), (-150, 2500)]


def test_channels_as_vectors_with_gains_in_another_unit(file):
    rows = "sensor,channel,axis_east,axis_north,axis_up,gain (counts/(mm/s))\nA,1,{},0,-0.5,2\n"
    sensors = file(SENSORS, "s.csv")
    (channel,) = read_network(sensors, file(rows.format(-0.866))).at("A", None).channels
    assert (channel.azimuth, channel.dip, channel.gain) == pytest.approx((270, 30, 2000), abs=0.01)
    with pytest.raises(HypomineError, match=r"row 2: .*unit vector"):
        read_network(sensors, file(rows.format(0)))


def test_a_day_past_twelve_needs_no_order():
    assert Calendar().instant("17/10/2021") == Calendar().instant("10/17/2021")
    assert Calendar().instant("17/10/2021") == parse_instant("2021-10-17T00:00:00Z")


def test_chinese_text_is_not_called_damaged(file):
    path = file("sensor,x,y,z\n微震,1,2,3\n", encoding="gbk")
    with pytest.raises(HypomineError, match="--encoding, such as gbk"):
        read_network(path)
    assert "微震" in read_network(path, None, Conventions(encoding="gbk"))


def rebuilt(header, cells):
    return "\n".join([header, *(f"{name},{cells(*place)}" for name, place in PLACES.items())])


@pytest.mark.parametrize(
    ("files", "choice"),
    [
        ({"model": "depth,vp\n0,3000\n0.2,5000\n"}, 0),
        ({"model": "top,vp\n0,3000\n200,5000\n"}, 0),
        ({"model": "Depth,vp\n200,3000\n900,5000\n"}, 1),
        ({"sensors": rebuilt("sensor,x,y,z,Elevation (m)", lambda e, n, u: f"{e},{n},0,{u}")}, 1),
        ({"sensors": rebuilt("sensor,x,y,elev,depth", lambda e, n, u: f"{e},{n},{e},{e - u}")}, 1),
    ],
)
def test_the_advice_about_a_mine_leads_to_the_right_one(new, tmp_path, files, choice):
    options = advice(new("--datum", 0, **files))[choice]
    assert not (tmp_path / "mine").exists()
    assert new("--datum", 0, *options, **files).status == 0
    mine = read_project(tmp_path / "mine")
    assert {each.name: each.position for each in mine.network} == PLACES
    assert [layer.top for layer in mine.model.layers] == [0, -200]


def test_kilometres_beside_degrees(new, tmp_path):
    rows = "id,lat,lon,elevation,x,y,z\nA,50,19,-500,0,0,0.5\nB,50.01,19,-600,0,1.1,0.6\n"
    options = chain(*advice(new("--projection", "50,19", sensors=rows)))
    assert new("--projection", "50,19", *options, sensors=rows).status == 0
    position = read_project(tmp_path / "mine").network.at("B", None).position
    assert position == pytest.approx((0, 1112, -600), abs=1)


def test_inclined_holes_whose_depths_are_vertical(new, tmp_path):
    rows = rebuilt(
        "sensor,east,north,collar_elevation,depth,hole_dip",
        lambda e, n, u: f"{e},{n},40,{40 - u},70",
    )
    refusal = new(sensors=rows)
    assert "not vertical" in refusal.err
    assert new(*chain(*advice(refusal)), sensors=rows).status == 0
    assert {each.name: each.position for each in read_project(tmp_path / "mine").network} == PLACES


def test_a_first_layer_is_raised_to_the_sensors(new):
    assert "raise its top" in new(model="top,vp\n-3000,3000\n-3200,5000\n").err
    raised = new(model="top,vp\n-480,3000\n-3200,5000\n")
    assert (raised.status, "Warning" in raised.err) == (0, False)


def test_an_impossible_mine_is_refused_and_a_small_one_is_not(new):
    assert "one point" in new(sensors=rebuilt("sensor,x,y,z", lambda *_: "0,0,0")).err
    assert "far above" in new(model="top,vp\n-3000,3000\n-3200,5000\n").err
    block = rebuilt("sensor,x,y,z", lambda *place: ",".join(str(each / 5000) for each in place))
    made = new(sensors=block, model="top,vp\n0,3000\n-0.04,5000\n")
    assert made.status == 0
    assert "Warning" not in made.err
    assert "'x' as east, in m" in made.err


def onsets(header, cells):
    return "\n".join([header, *(f"E,{name},P,{cells(k)}" for k, name in enumerate(PLACES))])


@pytest.mark.parametrize(
    ("content", "choice"),
    [
        (onsets("event,sensor,phase,time,Arrival Time", lambda k: f"@S,{MINUTE}:07.00{3 * k}"), 1),
        (onsets("event,sensor,phase,time,HEADING", lambda k: f"@S,{MINUTE}:07.00{3 * k}"), 0),
        (onsets("event,sensor,phase,trigger,time", lambda k: f"{MINUTE}:07,{3 * k}"), 0),
        (onsets("event,sensor,phase,time,wt", lambda k: f"{MINUTE}:07.00{3 * k},{k % 2}"), 1),
    ],
)
def test_the_advice_about_picks_leads_to_the_right_ones(
    new, command, file, tmp_path, content, choice
):
    new()
    run = "import", tmp_path / "mine", file(content)
    options = advice(command(*run))[choice]
    assert not read_project(tmp_path / "mine").events
    assert command(*run, *options).status == 0
    (event,) = read_project(tmp_path / "mine").events
    start = parse_instant(f"{MINUTE}:07Z")
    assert [p.time - start for p in event.picks if not p.rejected] == [0, 3e6, 6e6, 9e6]


def test_a_project_remembers_what_unknown_headings_mean(new, command, file, tmp_path):
    new()
    mine, rows = tmp_path / "mine", "Beben;Ort;Welle;Einsatz;Wer\n{};A;S;@S;x\n"
    refusal = command("import", mine, file(rows.format("E")))
    assert "--column sensor=HEADING" in refusal.err
    assert "'Einsatz'" in refusal.err
    pairs = ("event=Beben", "sensor=Ort", "phase=Welle", "time=Einsatz", "used=Typo")
    first = command("import", mine, file(rows.format("E")), *(f"--column={p}" for p in pairs))
    assert "'Einsatz' as time, in UTC. Left unread: 'Wer'" in first.err
    assert "used=Typo had no effect" in first.err
    assert command("import", mine, file(rows.format("F"))).status == 0
    assert [(e.name, e.picks[0].time) for e in read_project(mine).events] == [("E", S), ("F", S)]
    assert command("import", mine, file(rows.replace("Wer", "Was").format("G"))).status == 2

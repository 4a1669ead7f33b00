import pytest
from PySide6.QtWidgets import QDialogButtonBox

from hypomine import Network, Sensor, read_events
from hypomine.project.store import Project
from hypomine.workflows.intake.importing import import_files
from hypomine_app.setup.channel_map import ChannelMapDialog
from record_files import WAVE, sac, seg2
from support import ROCK, T0


@pytest.fixture
def opened(blank, tmp_path):
    def opened(data):
        (tmp_path / "shot.dat").write_bytes(data)
        network = Network(Sensor(f"G{k}", 90 * k, 30 * k * k, 0) for k in (1, 2, 3))
        with Project.create(tmp_path / "mine", network, ROCK) as project:
            import_files(project, [tmp_path / "shot.dat"])
        return blank.open(tmp_path / "mine")

    return opened


def test_channels_are_mapped_in_the_editor_and_that_is_undone(opened):
    ui = opened(seg2(waves=[WAVE] * 3))
    assert not ui.picker.record.traces
    dialog = ChannelMapDialog(ui.window, ui.session)
    accept = dialog.buttons.button(QDialogButtonBox.StandardButton.Ok)
    assert dialog.status.text() == "Still without a sensor: 1, 2, 3."
    for row, sensor in enumerate(("G2", "G9", "-")):
        dialog.grid.item(row, 1).setText(sensor)
        dialog.grid.item(row, 2).setText("Z")
    assert (accept.isEnabled(), dialog.status.text()) == (False, "G9 is not in the sensor table.")
    dialog.grid.item(1, 1).setText("G3")
    accept.click()
    ui.settle()
    assert set(ui.picker.record.traces) == {"G2", "G3"}
    assert not any("no sensor" in each for each in ui.picker.record.problems)
    ui.session.history.undo()
    ui.settle()
    assert not ui.picker.record.traces


def test_three_mapped_channels_make_a_sensor_triaxial(opened, tmp_path):
    ui = opened(seg2(waves=[WAVE] * 3))
    (tmp_path / "map.csv").write_text("No;Station;Component\n1;G1;Z\n2;G1;N\n3;G1;E")
    dialog = ChannelMapDialog(ui.window, ui.session)
    dialog.read(tmp_path / "map.csv")
    for act, triaxial in (
        (dialog.buttons.accepted.emit, True),
        (ui.session.history.undo, False),
        (ui.session.history.redo, True),
    ):
        act()
        ui.settle()
        assert ui.picker.is_triaxial("G1") == triaxial


def test_neighbouring_samples_at_one_megahertz_stay_apart(opened, tmp_path):
    ui = opened(sac(1e-6))
    ui.picker.select("G1")
    (trace,) = ui.picker.record.traces["G1"]
    for phase in "PS":
        ui.picker.place("G1", phase, trace.instant_of(201))
    ui.picker.nudge(1)
    ui.settle()
    with Project.open(tmp_path / "mine") as project:
        project.export(tmp_path / "picks.csv", "picks")
        project.export(tmp_path / "picks.qml")
        events = [project.events.get("shot")]
    for event in events + read_events(tmp_path / "picks.csv") + read_events(tmp_path / "picks.qml"):
        assert [pick.time - T0 for pick in event.picks] == [201_000, 202_000]


def test_the_channel_map_never_overwrites_another_programs(opened, tmp_path):
    ui = opened(seg2(waves=[WAVE] * 3))

    def edited(rows):
        (tmp_path / "map.csv").write_text(f"number,sensor,channel\n{rows}")
        dialog = ChannelMapDialog(ui.window, ui.session)
        dialog.read(tmp_path / "map.csv")
        return dialog.buttons.accepted.emit

    with Project.open(tmp_path / "mine") as other:
        maps, store = other.records.channels, edited("1,G1,Z")
        maps.map = {"7": ("G2", "Z")}
        store()
        assert maps.map == {"1": ("G1", "Z"), "7": ("G2", "Z")}

        maps.map = theirs = {"1": ("G1", "N")}
        ui.session.history.undo()
        assert "Channel 1 was changed meanwhile" in ui.window.banner.message.text()

        store = edited("2,G1,Z\n3,G1,E")
        version = other.add_network(Network(list(other.network())[:2]), "Theirs")
        store()
        assert "The sensor table was changed meanwhile" in ui.window.banner.message.text()
        assert (maps.map, other.network_version) == (theirs, version)

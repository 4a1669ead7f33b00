import gzip

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialogButtonBox, QFileDialog, QPushButton

from hypomine import parse_instant
from hypomine_app.setup.conventions import ConventionsDialog
from hypomine_app.setup.importing import ImportDialog
from hypomine_app.setup.new_project import NewProjectDialog
from hypomine_app.widgets.theme import theme
from support import box_obj

PICKS = """Event;Station;Phase;Time;Picker
X1;G01;P;05.03.2024 07:00:00,25;a
X1;G99;P;05.03.2024 07:00:00,3;a
"""


def typed(ui, dialog, name, text):
    QTest.keyClicks(dialog.form.fields[name].lineEdit(), text)
    ui.settle()


def previewed(ui, path, content):
    path.write_text(content)
    ui.window.files.import_files([path])
    ui.settle()
    return ui.window.findChildren(ImportDialog)[-1]


def test_a_doubt_is_settled_in_the_preview_and_nothing_is_stored_before(ui, tmp_path):
    project, dialog = ui.session.project, previewed(ui, tmp_path / "picks.csv", PICKS)
    assert "“Date order” dmy or mdy" in dialog.problem.text()
    assert (
        dialog.form.rows.labelForField(dialog.form.fields["date_order"]).property("role")
        == "warning"
    )
    ui.click(dialog.go)
    assert dialog.isVisible()
    typed(ui, dialog, "date_order", "dmy")
    typed(ui, dialog, "time_zone", "Europe/Warsaw")
    assert dialog.summary.text() == "This adds 1 event, 2 picks."
    assert "G99" in dialog.notes.toPlainText()
    assert ["", "Station", "sensor"] in dialog.columns.texts()
    assert ["", "Picker", "left out"] in dialog.columns.texts()
    assert "X1" not in project.events
    ui.click(dialog.go)
    assert project.events.get("X1").picks[0].time == parse_instant("2024-03-05T06:00:00.25Z")
    assert project.conventions.time_zone == "Europe/Warsaw"


def choose(ui, dialog, heading, meaning):
    table, menu = dialog.columns, dialog.meanings
    line = [cells[1] for cells in table.texts()].index(heading)
    cell = table.visualRect(table.model().index(line, 2))
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell.center())
    (action,) = (each for each in menu.actions() if each.text() == meaning)
    QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())
    ui.settle()


def test_an_unknown_table_is_read_by_clicking_and_then_remembered(ui, tmp_path):
    rows = "Beben;Ort;Welle;Einsatz;Weight\n{};G01;S;2030-03-05 07:00:00,25;4\n"
    dialog = previewed(ui, tmp_path / "monday.csv", rows.format("X1"))
    assert "a click on its column ▸ sensor" in dialog.problem.text()
    meanings = {"Beben": "event", "Ort": "sensor", "Welle": "phase", "Einsatz": "time"}
    for heading, meaning in (*meanings.items(), ("Weight", "left out")):
        choose(ui, dialog, heading, meaning)
    assert ["", "Einsatz", "time, in UTC"] in dialog.columns.texts()
    ui.click(dialog.go)
    (pick,) = ui.session.project.events.get("X1").picks
    assert (pick.sensor, pick.phase, pick.rejected) == ("G01", "S", False)
    dialog = previewed(ui, tmp_path / "tuesday.csv", rows.format("X2"))
    assert dialog.summary.text() == "This adds 1 event, 1 pick."


def test_origins_show_on_the_map_and_cancel_stores_nothing(ui, tmp_path):
    rows = "event,x,y,z,time\nX1,27000,10500,-500,2024-03-05 06:00:00\n"
    dialog = previewed(ui, tmp_path / "origins.csv", rows)
    assert ui.painted(dialog.map, theme().hypocentre).any()
    ui.click(dialog.buttons.button(QDialogButtonBox.StandardButton.Cancel))
    assert "X1" not in ui.session.project.events


def test_a_new_project_shows_its_sensors_and_questions_a_unit(blank, tmp_path, monkeypatch):
    monkeypatch.setattr("hypomine_app.setup.new_project.user_documents_path", lambda: tmp_path)
    (tmp_path / "s.csv").write_text("name,x,y,depth\n007,0,0,500\nB,100,50,600\n")
    (tmp_path / "m.csv").write_text("top,vp (km/s)\n0,5800\n")
    blank.click(blank.window.page.new)
    dialog = blank.window.findChild(NewProjectDialog)
    assert not dialog.form.isVisible()
    started = []
    for name, file in (("Sensors", "s.csv"), ("Model", "m.csv")):
        answer = str(tmp_path / file), ""
        monkeypatch.setattr(
            QFileDialog, "getOpenFileName", lambda *x, a=answer: started.append(x[2]) or a
        )
        browse = [each for each in dialog.findChildren(QPushButton) if each.text() == "Browse…"]
        blank.click(browse[name == "Model"])
    assert started == ["", str(tmp_path)]
    assert [name for name, box in dialog.form.fields.items() if box.isVisible()] == ["datum"]
    assert "“Datum”" in dialog.problem.text()
    typed(blank, dialog, "datum", "150")
    assert "5800 km/s" in dialog.problem.text()
    typed(blank, dialog, "units", "velocity=m/s")
    assert "from -450 to -350 m" in dialog.summary.text()
    (tmp_path / "a.obj").write_text(box_obj((40, 10, -420), 20))
    (tmp_path / "v.csv").write_text("name,file\nStope A,a.obj\n")
    QTest.keyClicks(dialog.fields["Voids"], str(tmp_path / "v.csv"))
    blank.settle()
    assert dialog.summary.text().endswith("Voids: Stope A.")
    blank.click(dialog.go)
    assert blank.session.model.layers[0].vp == 5800
    dialog = previewed(blank, tmp_path / "v.csv", "name,file,start,vp\nFill,a.obj,2024-03-05,900\n")
    assert dialog.summary.text() == "This adds 1 void."
    assert dialog.preview.plans[0].lines[0][:, :2].max(axis=0).tolist() == [60, 30]
    blank.click(dialog.go)
    assert [void.name for void in blank.session.model.voids] == ["Stope A", "Fill"]
    assert blank.session.project.conventions.datum == 150
    assert blank.session.project.folder == tmp_path / "Hypomine" / tmp_path.name


def test_the_mines_conventions_are_edited_and_undone(ui):
    dialog = ConventionsDialog(ui.window, ui.session)
    dialog.open()
    ok = dialog.buttons.button(QDialogButtonBox.StandardButton.Ok)
    typed(ui, dialog, "projection", "51.4,16.")
    typed(ui, dialog, "time_zone", "Europe/Wars")
    ui.click(ok)
    assert "no time zone" in dialog.problem.text()
    typed(ui, dialog, "time_zone", "aw")
    ui.click(ok)
    assert ui.session.project.projection.centre == (51.4, 16)
    ui.session.history.undo()
    assert ui.session.project.conventions.time_zone is None


def test_a_record_without_a_time_is_given_one(ui, tmp_path):
    rows = "".join(f"{i % 7},{i % 5}\n" for i in range(200))
    dialog = previewed(ui, tmp_path / "bare.csv", f"G01.Z,G02.Z\n{rows}")
    typed(ui, dialog, "rate", "1000")
    assert "“Record's start”" in dialog.problem.text()
    typed(ui, dialog, "start", "2030-01-01T00:00:00Z")
    assert dialog.summary.text() == "This adds 1 event, 1 record."


def test_a_gzipped_catalogue_is_previewed_and_imported(ui, tmp_path):
    rows = "Date,Location X,Location Y,Location Z,Mw\n2021-03-05 06:00:00,27000,10500,-500,1.5"
    (tmp_path / "all.csv.gz").write_bytes(gzip.compress(rows.encode()))
    ui.window.files.import_files([tmp_path / "all.csv.gz"])
    dialog = ui.window.findChildren(ImportDialog)[-1]
    ui.settle()
    assert dialog.summary.text() == "This adds 1 event, 1 origin, 1 magnitude."
    ui.click(dialog.go)
    ui.settle()
    assert round(ui.session.project.events.review("2021-03-05T06:00:00.000").magnitude, 6) == 1.5

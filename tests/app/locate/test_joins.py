from hypomine.project.store import Project
from hypomine.synthetic.shift import Clock, write_shift
from hypomine.workflows.intake.importing import import_files
from hypomine_app.locate.joins import JoinsDialog


def test_a_question_is_answered_undone_and_settled_by_an_offset(blank, tmp_path):
    shift = write_shift(tmp_path / "in", 3, 1, Clock(40))
    with Project.create(tmp_path / "mine", shift.network, shift.model) as project:
        import_files(project, [tmp_path / "in"])
    ui = blank.open(tmp_path / "mine")
    assert ui.pair.isVisible()
    assert "same tremor" in ui.pair.message.text()
    ui.click(ui.pair.same)
    assert (len(ui.session.summaries), ui.pair.isVisible()) == (1, False)
    assert set(ui.picker.record.traces) == {sensor.name for sensor in shift.network}
    ui.press("Ctrl+Z")
    assert (len(ui.session.summaries), ui.pair.isVisible()) == (2, True)

    ui.window.commands["joins"].trigger()
    dialog = ui.window.findChild(JoinsDialog)
    assert len(dialog.table.texts()) == 1
    dialog.offset.setValue(40)
    ui.click(dialog.state)
    assert "Joined panel_" in dialog.outcome.text()
    assert (len(ui.session.summaries), dialog.table.texts()) == (1, [])
    ui.click(dialog.detach)
    assert (len(ui.session.summaries), dialog.table.texts()) == (2, [])
    ui.click(dialog.merge)
    assert len(ui.session.summaries) == 1
    dialog.accept()
    ui.press(*["Ctrl+Z"] * 3)
    assert ui.pair.isVisible()
    assert ui.session.project.joins.stated == {}

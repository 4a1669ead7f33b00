from dataclasses import replace

from hypomine import Layer, LayeredModel, Network
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Origin
from hypomine.project.store import Project
from hypomine.workflows.changes import Staleness
from hypomine_app.setup.mine.editor import MineEditor
from support import T0, network_at


def test_only_what_an_origin_rests_on_makes_it_stale(tmp_path):
    network, rock = network_at([(0, 0, -500), (900, 0, -500)]), Layer(0, 4000, name="Shale")
    one, other = network
    with Project.create(tmp_path, network, LayeredModel((rock,))) as project:
        for name, sensor in (("A", one), ("B", other), ("imported", one)):
            project.events.add(event := Event(name, (Pick(sensor.name, "P", T0),)))
            basis = None if name == "imported" else project.basis(event)
            project.origins.add(name, Origin("times", 0, 0, 0), basis)
        project.add_model(LayeredModel((replace(rock, name="Mudstone"),)), "")
        project.add_network(Network([replace(one, components=3), other]), "")
        assert Staleness(project).names() == set()
        project.add_network(Network([replace(one, up=-470), other]), "")
        assert Staleness(project).names() == {"A"}
        project.add_model(LayeredModel((replace(rock, vp=4100),)), "")
        assert Staleness(project).names() == {"A", "B"}
        assert Staleness(project).changes(project.origins.preferred("A").basis) == [
            f"{one.name} moved 30 m up",
            "Vp of Shale went from 4000 to 4100 m/s",
        ]


def test_stale_origins_are_marked_relocated_and_restored(ui):
    origins, offer, kept = ui.session.project.origins, ui.window.offer, ui.locating.stored
    for name in ui.session.project.events.names()[2:]:
        ui.session.project.events.remove(name)
    ui.session.reload()
    before = origins.all_preferred()
    ui.window.commands["model"].trigger()
    editor = ui.window.findChild(MineEditor)
    editor.grid.item(1, 1).setText(f"{ui.session.model.layers[1].vp + 100:g}")
    editor.name.setText("Faster")
    ui.click(editor.ok)
    assert offer.isVisible()
    assert "2 origins are stale" in offer.message.text()
    assert "Stale: since this origin was made, Vp of" in ui.origin.warnings.text()

    ui.press("Right")
    assert ui.locating.origin != kept.origin
    assert len(ui.stale.names) == 1
    ui.press("Ctrl+Z")
    assert ui.locating.stored == kept

    ui.press("Ctrl+2")
    page = ui.window.desk.catalogue
    assert page.model.currentText() == "Model 2: Faster"
    assert str(page.table.texts()).count("stale") == 2
    ui.click(offer.relocate)
    assert "stale" not in str(page.table.texts())
    assert not offer.isVisible()
    after = origins.all_preferred()
    assert all(after[k].position != v.position for k, v in before.items())
    assert all(after[k].method == v.method for k, v in before.items())
    ui.press("Ctrl+Z")
    assert (origins.all_preferred(), offer.isVisible()) == (before, True)
    ui.press("Ctrl+Z")
    assert (origins.all_preferred(), offer.isVisible()) == (before, False)

    ui.press("Ctrl+1", "Right")
    draft, project = ui.locating.stored, ui.session.project
    layers = [replace(each, vp=each.vp + 50) for each in ui.session.model.layers]
    project.add_model(LayeredModel(tuple(layers)), "")
    ui.session.reload()
    ui.press("Right")
    assert draft.draft
    assert ui.locating.origin != draft.origin
    ui.press("Ctrl+Z")
    assert ui.locating.origin == origins.preferred(ui.session.current.name).origin == draft.origin
    assert "Stale" in ui.origin.warnings.text()

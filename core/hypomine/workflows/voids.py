"""Add voids to a project's model, as mining goes on."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hypomine.io.common.text import faults_at
from hypomine.io.common.writing import some
from hypomine.io.models.checks import check_voids
from hypomine.project.store import Project
from hypomine.velocity.voids import Void


def add_voids(project: Project, path: Path, voids: Sequence[Void], warnings: list[str]) -> int:
    """As a new version of the model, if any is new. Returns how many rows were."""
    old, version = project.model(), project.model_version
    known, listed = set(old.voids), set(voids)
    if not (new := [void for void in voids if void not in known]):
        return 0
    gone = [x for x in old.voids if x not in listed and any(_corrects(y, x) for y in new)]
    with faults_at(path):
        model = replace(old, voids=(*(x for x in old.voids if x not in gone), *new))
        notes = check_voids(model, list(project.network()))
    notes += [f"replaces the project's {some(x.name for x in gone)}."] * bool(gone)
    if any(each.model_version == version for each in project.corrections.all()):
        notes.append("station corrections hold only in the model without these. Learn them again.")
    warnings += [f"{path.name}: {note}" for note in notes]
    project.add_model(model, f"Voids: {some(x.name for x in new)}", replacing=version)
    return len({(void.name, void.start) for void in new})


def _corrects(new: Void, old: Void) -> bool:
    """One that has both another mesh and another start is a further stage of the same stope."""
    alike = new.name == old.name and (new.vp is None) == (old.vp is None)
    return alike and (new.mesh == old.mesh or new.start == old.start)

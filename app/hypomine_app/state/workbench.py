"""All the state of one open project. Every view is given this, and nothing else."""

from hypomine.project.store import Project
from hypomine_app.state.locating import Locating
from hypomine_app.state.motion import Motion
from hypomine_app.state.picker import Picker
from hypomine_app.state.session import Session


class Workbench:
    def __init__(self, project: Project) -> None:
        self.session = Session(project)
        self.locating = Locating(self.session)
        self.picker = Picker(self.session, self.locating)
        self.motion = Motion(self.session, self.picker)
        self.workers = (self.locating.worker, self.picker.worker)

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self.workers)

    def close(self) -> None:
        for worker in self.workers:
            worker.close()
        self.session.close()

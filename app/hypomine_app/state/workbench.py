"""All the state of one open project. Every view is given this, and nothing else."""

from hypomine.project.store import Project
from hypomine_app.state.alarm import LargeEvents
from hypomine_app.state.catalogue.cluster import Clustering
from hypomine_app.state.catalogue.cluster_checks import Overlay, Samplings
from hypomine_app.state.catalogue.events import Catalogue
from hypomine_app.state.catalogue.seismicity import Seismicity
from hypomine_app.state.estimating import Estimating
from hypomine_app.state.locate.locating import Locating
from hypomine_app.state.locate.motion import Motion
from hypomine_app.state.locate.picker import Picker
from hypomine_app.state.locate.reviews import Comparison, Screening
from hypomine_app.state.locate.sizing import Sizing
from hypomine_app.state.locate.suggestions import Suggestions
from hypomine_app.state.planning.advice import Advice
from hypomine_app.state.planning.layouts import Planning
from hypomine_app.state.planning.maps import PlanningMaps
from hypomine_app.state.processing import FolderProcessing
from hypomine_app.state.session import Session
from hypomine_app.state.stale import Stale
from hypomine_app.state.worker import Worker
from hypomine_app.state.workings import Workings


class Workbench:
    def __init__(self, project: Project) -> None:
        self.session = Session(project)
        self.locating = Locating(self.session)
        self.stale = Stale(self.session)
        self.large = LargeEvents(self.session)
        self.estimating = Estimating(self.session)
        self.picker = Picker(self.session, self.locating)
        self.motion = Motion(self.session, self.picker)
        self.suggestions = Suggestions(self.session, self.locating, self.picker)
        self.catalogue, self.workings = Catalogue(self.session), Workings(self.session)
        self.cluster = Clustering(self.session, self.catalogue)
        self.samplings, self.overlay = Samplings(self.cluster), Overlay(self.session, self.cluster)
        self.seismicity = Seismicity(self.session, self.catalogue, self.workings)
        self.sizing = Sizing(self.session, self.locating, self.picker)
        self.comparison = Comparison(self.session)
        self.screening = Screening(self.session)
        self.planning = Planning(self.session, self.catalogue, self.picker)
        self.estimating.changed.connect(self.planning.follow_estimate)
        self.maps = PlanningMaps(self.session, self.planning)
        self.advice = Advice(self.session, self.planning, self.maps, self.workings)
        self.processing = FolderProcessing(self.session)
        # For work on many events, one job at a time.
        self.studies = Worker()
        # Every worker that a part holds, so that none is left running at the close.
        parts = self, self.maps.simulation, *vars(self).values()
        owned = (each for part in parts for each in vars(part).values())
        self.workers = [each for each in owned if isinstance(each, Worker)]
        self._pauses = (
            self.locating.pause,
            self.suggestions.pause,
            self.sizing.pause,
            self.maps.pause,
        )

    @property
    def busy(self) -> bool:
        paused = any(pause.isActive() for pause in self._pauses)
        return paused or any(worker.busy for worker in self.workers)

    def close(self) -> None:
        for pause in self._pauses:
            pause.stop()
        for worker in self.workers:
            worker.close()
        self.processing.close()
        self.sizing.finish()
        self.session.close()

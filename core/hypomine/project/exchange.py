"""What exchanging a project's data with other programs needs to know of it."""

from dataclasses import replace

from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.project.origins import Origins


def catalogue_origins(origins: Origins) -> dict[str, Origin]:
    """The preferred origins, with the times of the phase file that the events last came in.

    A dt.cc counts from those times, however often the events have been relocated since.
    """
    found = origins.all_preferred()
    for name, preferred in found.items():
        if not preferred.figures.get("phase_file"):
            for stored in origins.of(name):
                if stored.origin.figures.get("phase_file"):
                    found[name] = replace(preferred, time=stored.origin.time)
    return found


def filled(known: Review, given: Review, judged: bool) -> Review:
    """A file fills in what the project has not set, and overwrites nothing."""
    blank, keys = Review(), ["panel", "comment", "moment", "corner"]
    # Once the analyst has judged an event, that it is a tremor is no longer a mere default.
    keys += ["status"] if judged else ["status", "kind"]
    unset = [key for key in keys if getattr(known, key) == getattr(blank, key)]
    if known.moment is None and given.moment is not None:
        unset += ["rigidity", "radius", "energy_ratio", "peak_velocity", "size_note"]
    return replace(known, **{key: getattr(given, key) for key in unset})

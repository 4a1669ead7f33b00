"""How many bad events are flagged, how many good ones, and how long the queue takes to order."""

import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from harness import best_time, figure, heading

from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.location.methods import locate
from hypomine.picking.suggestions import Listener
from hypomine.project.records import load_record
from hypomine.project.store import Project
from hypomine.synthetic.shift import Clock, write_shift
from hypomine.workflows.triage import assess_event
from hypomine_app.state.locate.queue import large_from, queued


def flag_a_shift(folder: Path, seed: int, found: dict[str, Counter[str]]) -> None:
    shift = write_shift(folder / "inbox", seed, 15, Clock(0.03), pulses=3, doubles=8, blasts=4)
    with Project.create(folder / "mine", shift.network, shift.model) as project:
        for each in shift.happenings:
            record = load_record(list(each.files.values()), shift.network, None)
            heard = Listener(record, shift.network).suggest()
            project.events.add(event := Event(str(each.time), heard.picks), each.time)
            if isinstance(origin := locate(event, shift.network, shift.model), Origin):
                project.origins.add(event.name, origin, project.basis(event))
            kind, flags = assess_event(project, event.name, record, bool(heard.second_event))
            found[each.kind].update(["events", f"as {kind}", *["flagged"] * bool(flags), *flags])


def main() -> None:
    heading("Flags: two simulated shifts, 15 sensors on two recorders, automatic picks")
    found = defaultdict[str, Counter[str]](Counter)
    for seed in (11, 12):
        with tempfile.TemporaryDirectory() as folder:
            flag_a_shift(Path(folder), seed, found)
    for kind, counts in sorted(found.items()):
        figure(kind, ", ".join(f"{count} {word}" for word, count in counts.items()))

    rng, rows = np.random.default_rng(0), np.arange(368_000)
    columns = {
        "moment": 10 ** (9 + rng.exponential(0.65, len(rows))),
        "flags": rng.random(len(rows)) < 0.1,
        "status": np.full(len(rows), "new", object),
        "kind": np.full(len(rows), "tremor", object),
    }
    took = best_time(lambda: queued(columns, rows, large_from(columns, None)))
    figure("Ordering a queue of 368,000 events", f"{1000 * took:.0f} ms")


if __name__ == "__main__":
    main()

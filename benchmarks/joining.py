"""Join two recorders' simulated files as they arrive, and time an import as the project grows."""

import tempfile
import time
from pathlib import Path

from hypomine.project.store import Project
from hypomine.synthetic.shift import Clock, write_shift
from hypomine.workflows.intake.duplicates import doubtful_pairs
from hypomine.workflows.intake.importing import import_files

CLOCK = Clock(offset=40, drift=5e-5, reset=9000, offset_after=-200)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        shift = write_shift(Path(scratch, "in"), 11, 130, CLOCK, pulses=10, doubles=10, missed=0.2)
        files = [path for each in shift.happenings for path in each.files.values()]
        due = {frozenset(path.name for path in each.files.values()) for each in shift.happenings}
        for way, batches in (("at once", [files]), ("one by one", [[path] for path in files])):
            with Project.create(Path(scratch, way), shift.network, shift.model) as project:
                costs, mended = [], 0
                for batch in batches:
                    began = time.process_time()
                    mended += sum("Detached" in x for x in import_files(project, batch).joins)
                    costs.append((time.process_time() - began) / len(batch))
                names = project.events.names()
                made = {frozenset(each.file for each in project.records.of(x)) for x in names}
                wrong = sum(len(each) > 1 for each in made - due)
                print(
                    f"{way}: {len(made & due)} of {len(due)} events right, {wrong} wrong joins, "
                    f"{mended} undone, {len(doubtful_pairs(project))} questions"
                )
                step = max(len(costs) // 4, 1)
                parts = (costs[start : start + step] for start in range(0, len(costs), step)[:4])
                print(
                    "  CPU ms a file, by quarter:", *(f"{1e3 * sum(x) / len(x):.0f}" for x in parts)
                )


if __name__ == "__main__":
    main()

"""Process simulated shifts of two recorders, and count what came out right.

The arguments are the number of shifts, and the first seed.
"""

import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

from harness import figure, heading
from trials.shifts import Verdict, verdicts

import hypomine
from hypomine.project.store import Project
from hypomine.synthetic.shift import Clock, write_shift

CLOCKS = Clock(0.03, 2e-6), Clock(2.0, 2e-5), Clock(40.0, 2e-5)


def processed_shift(folder: Path, seed: int) -> list[Verdict]:
    inbox, clock = folder / "inbox", CLOCKS[seed % len(CLOCKS)]
    shift = write_shift(inbox, seed, 20, clock, pulses=4, doubles=4, empty=True)
    processed = hypomine.Project.create(folder / "mine", shift.network, shift.model).process(inbox)
    assert list(processed.skipped) == [shift.empty]
    with Project.open(folder / "mine") as project:
        return verdicts(shift, project, processed)


def main(shifts: int = 3, seed: int = 21) -> None:
    found = []
    for each in range(seed, seed + shifts):
        with tempfile.TemporaryDirectory() as name:
            found += processed_shift(Path(name), each)
    tremors, pulses, doubles = (
        [each for each in found if each.kind == kind] for kind in ("tremor", "pulse", "double")
    )
    heading(f"{shifts} shifts, with the panel's clock 30 ms, 2 s or 40 s late and drifting")
    for title, held in {
        "Tremors that are one event": [each.whole for each in tremors],
        "Tremors with a direction": [each.directions > 0 for each in tremors],
        "Tremors with all three directions": [each.directions == 3 for each in tremors],
        "Tremors flagged for review": [bool(each.flags) for each in tremors],
        "Double events that are one event": [each.whole for each in doubles],
        "Double events flagged": [bool(each.flags) for each in doubles],
        "Pulses flagged": [bool(each.flags) for each in pulses],
        "Pulses proposed as tremors": [each.proposed == "tremor" for each in pulses],
    }.items():
        figure(title, f"{sum(held)} of {len(held)}")
    figure("Median miss of the tremors", f"{statistics.median(x.miss for x in tremors):.1f} m")
    for flag, count in Counter(flag for each in tremors for flag in each.flags).most_common():
        figure(f"  {flag}"[:54], str(count))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

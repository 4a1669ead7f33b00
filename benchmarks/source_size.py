"""The error of the measured size, on simulated Brune sources."""

import numpy as np
from harness import best_time, figure, heading
from trials.sizes import BruneSource, SizeTrial, size_trial

from hypomine.errors import RefusedError
from hypomine.source.size import SourceSize, measure_size

TRIALS, EACH = 30, 10
# Magnitude, corner, sampling rate, and what differs from twelve clear triaxial sensors.
CASES = (
    (-0.5, 200, 6000, {}),
    (0.5, 80, 2000, {}),
    (1.5, 30, 500, {}),
    (2.5, 8, 500, {}),
    (1.5, 30, 1000, {"clarity": 30}),
    (1.5, 30, 1000, {"sensors": 3}),
    (1.5, 30, 1000, {"components": 1}),
    (0.0, 300, 500, {}),
)


def measure(trial: SizeTrial) -> SourceSize:
    return measure_size(trial.record, trial.network, trial.model, trial.origin, trial.onsets)


def through_instruments() -> None:
    heading(f"Source size through each instrument: {EACH} trials each, stress drop 0.3 to 3 MPa")
    rng = np.random.default_rng(1)
    for instrument in (4.5, 14.0, "accelerometer"):
        for magnitude in (0, 1, 2, 2.5):
            errors, flags = [], []
            for _ in range(EACH):
                # Brune's corner, for a radius that this stress drop gives.
                stress, source = 10 ** rng.uniform(5.5, 6.5), BruneSource(magnitude, 1)
                corner = 0.372 * source.vs / (7 / 16 * source.moment / stress) ** (1 / 3)
                rate = 4000 if magnitude < 1 else 1000
                trial = size_trial(BruneSource(magnitude, corner), rate, rng, instrument=instrument)
                try:
                    size = measure(trial)
                except RefusedError:
                    continue
                errors.append(size.magnitude - magnitude)
                flags.append(any("foot of the usable band" in each for each in size.warnings))
            far, flagged = np.abs(errors) > 0.1, np.array(flags)
            figure(
                f"Mw {magnitude:g}, {instrument}",
                f"Mw {np.mean(errors):+.2f}, worst {np.abs(errors).max():.2f}; "
                f"{np.sum(~far)}/{EACH} within 0.1, {flagged.sum()} flagged, "
                f"{EACH - len(errors)} refused, {np.sum(far & ~flagged)} beyond 0.1 unflagged",
            )


def main() -> None:
    through_instruments()
    heading(f"Source size: random mechanisms, Q of 200 but fitted, {TRIALS} trials each")
    rng = np.random.default_rng(0)
    for magnitude, corner, rate, options in CASES:
        source, sizes = BruneSource(magnitude, corner), []
        for _ in range(TRIALS):
            try:
                sizes.append(measure(size_trial(source, rate, rng, **options)))
            except RefusedError:
                continue
        errors = np.array([size.magnitude - magnitude for size in sizes])
        ratios = np.array([size.energy.value / source.energy for size in sizes if size.energy])
        corners = [size.corner.value / corner for size in sizes if size.corner]
        text = f"Mw {errors.mean():+.2f}, {np.sum(abs(errors) < 0.2)}/{len(sizes)} within 0.2; "
        if len(ratios):
            close = np.sum(abs(np.log2(ratios)) < 1)
            text += f"energy ×{np.median(ratios):.2f}, {close}/{len(ratios)} within ×2; "
            text += f"corner ×{np.median(corners):.2f}"
        else:
            text += "no energy given"
        extra = "".join(f", {name} {value}" for name, value in options.items())
        figure(f"Mw {magnitude:g}, corner {corner} Hz, at {rate} Hz{extra}", text)
    trial = size_trial(BruneSource(1.0, 50), 2000, rng)
    figure("Twelve sensors at 2000 Hz", f"{1000 * best_time(lambda: measure(trial)):.0f} ms")


if __name__ == "__main__":
    main()

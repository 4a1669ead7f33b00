"""Where a sensor's signal begins, and at what period."""

from collections.abc import Sequence

import numpy as np

from hypomine.signals.records import Trace


def rough_onset(traces: Sequence[Trace]) -> tuple[int, float]:
    """The instant at which the signal first stands out, and its period there in seconds.

    Good enough to frame a view, and not to be taken for a pick.
    """
    trace = max(traces, key=lambda each: np.nanstd(each.samples))
    samples = np.nan_to_num(trace.samples - np.nanmedian(trace.samples))
    size = np.abs(samples)
    noise = np.median(size[: max(len(size) // 20, 1)])
    first = int((size >= min(max(10 * noise, 0.03 * size.max()), size.max())).argmax())
    wave = samples[first : first + max(2 * (int(size.argmax()) - first), 64)]
    power = np.abs(np.fft.rfft(wave - wave.mean())) ** 4
    frequency = power @ np.fft.rfftfreq(len(wave)) / power.sum() if power.sum() > 0 else 0.05
    return trace.instant_of(first), 1 / (max(float(frequency), 1e-4) * trace.rate)

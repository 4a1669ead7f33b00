"""An event's reasons for review."""

from enum import IntFlag


class Flag(IntFlag):
    """The values are part of the stored format."""

    SIMULTANEOUS = 1
    RIPPLE_FIRED = 2
    TWO_EVENTS = 4
    UNCERTAIN_MATCH = 8
    LIKELY_DUPLICATE = 16
    NOT_LOCATED = 32
    FEW_PICKS = 64
    POOR_FIT = 128
    EDGE_OF_VOLUME = 256
    BLASTING_TIME = 512


_MEANINGS = {
    Flag.SIMULTANEOUS: "It reaches all sensors at once, as an electrical pulse does.",
    Flag.RIPPLE_FIRED: "Its waveform repeats at short, even delays, as that of a blast does.",
    Flag.TWO_EVENTS: "Its record holds a second event.",
    Flag.UNCERTAIN_MATCH: "Another recorder's file may belong to it.",
    Flag.LIKELY_DUPLICATE: "Another event seems to be the same tremor.",
    Flag.NOT_LOCATED: "It has no origin.",
    Flag.FEW_PICKS: "It has too few picks for a wrong one to show itself.",
    Flag.POOR_FIT: "Many of its picks disagree with its origin.",
    Flag.EDGE_OF_VOLUME: "It lies on the edge of the search volume, and may lie beyond it.",
    Flag.BLASTING_TIME: "It falls within the mine's blasting times.",
}


def reasons(flags: int) -> dict[str, str]:
    """Each flag's name, such as "few picks", with its meaning. The gravest come first."""
    return {
        str(flag.name).lower().replace("_", " "): meaning
        for flag, meaning in _MEANINGS.items()
        if flags & flag
    }

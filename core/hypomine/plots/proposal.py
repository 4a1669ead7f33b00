"""A short PDF that puts a layout of sensors to the mine's manager."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from hypomine.errors import InputError
from hypomine.events.verdict import metres
from hypomine.instants import clock_text
from hypomine.io.common.writing import write_whole
from hypomine.io.tables.map_tables import require_finished
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Linework
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import QUANTITIES, ErrorMap, Quantity
from hypomine.planning.layout import Layout
from hypomine.planning.scale import array_at, unit_of
from hypomine.plots.lettering import FAINT, INK, width_of, wrapped
from hypomine.plots.map_views import Backdrop, Plane, Scale, draw_map, how_made, merged
from hypomine.plots.pictures import drawing
from hypomine.plots.report_page import ACCENT, CAUTION, FOOT, HEADING, MARGIN, SPAN, Page, leading
from hypomine.seismicity.wording import axis_titles

_SIDE, _TICKS = 52.0, 8.0  # a map and its ticks, in millimetres
_MEANINGS = {"epicentre": "in plan", "depth": "in height", "hypocentre": "in all directions"}


@dataclass(frozen=True)
class Proposal:
    """`required` is the accuracy wanted of `quantity`, in metres. A `simulated` mine is flagged."""

    layout: Layout
    before_sensors: Sequence[Sensor]
    after_sensors: Sequence[Sensor]
    before_map: ErrorMap
    after_map: ErrorMap
    assumptions: Assumptions
    required: float
    quantity: Quantity
    workings_lines: Sequence[Linework]
    axes: Axes
    simulated: bool = False

    def __post_init__(self) -> None:
        if self.before_map.target != self.after_map.target:
            raise InputError("The maps before and after must cover the same nodes.")

    @property
    def size(self) -> float:
        """Of the array, in metres."""
        places = [each.position for each in (*self.before_sensors, *self.after_sensors)]
        return array_at(places).size if places else self.after_map.target.size

    def length(self, value: float, decimals: int = 0) -> str:
        return metres(value, Precision.of(self.size).decimals(decimals))

    def error(self, error: float | None) -> str:
        return "none" if error is None else f"{self.length(error, int(error < 100))} m"


def write_proposal(path: Path, proposal: Proposal) -> None:
    require_finished(proposal.before_map)
    require_finished(proposal.after_map)
    buffer = io.BytesIO()
    metadata = {"Title": f"Proposal: {proposal.layout.name}", "Creator": "Hypomine"}
    with drawing(), PdfPages(buffer, metadata=metadata) as document:
        for figure in pages_of(proposal):
            document.savefig(figure)
    write_whole(path, buffer.getvalue())


def pages_of(proposal: Proposal) -> list[Figure]:
    flow, changes = _Flow(), _changes(proposal)
    page, flags = flow.pages[0], ["SIMULATED MINE"] * proposal.simulated
    top = page.header("Proposal for the seismic network", proposal.layout.name, 20, flags)
    flow.top = page.banner(f"{_asked(changes)} {_gain(proposal)}", top + 2, 10) + 1
    if changes:
        flow.heading("What is proposed")
        headings = ["Change", "Sensor", *(f"{label}, m" for label in axis_titles(proposal.axes))]
        rows = []
        for change, each in changes:
            place = (proposal.length(x, 1) for x in proposal.axes.to_mine(each.position))
            rows.append([change, each.name, *place])
        flow.table(headings, rows, (46, 50, 28, 28, 28), texts=2)
    flow.heading("What it buys")
    flow.table(["Over the whole target", "Before", "After"], _results(proposal), (124, 28, 28))
    _maps(flow, proposal, changes)
    flow.heading("Assumptions")
    flow.paragraph(" ".join(filter(None, _assumed(proposal))))
    flow.heading("Limits of these maps", CAUTION)
    for note in _limits(proposal):
        flow.paragraph(f"• {note}")
    _approval(flow)
    for number, page in enumerate(flow.pages, 1):
        footer = f"Made by Hypomine. Page {number} of {len(flow.pages)}."
        page.footer(footer + " The mine is simulated." * proposal.simulated)
    return [page.figure for page in flow.pages]


class _Flow:
    """Writes down the page, and starts another when it is full."""

    def __init__(self) -> None:
        self.pages, self.top = [Page()], 13.0

    def room(self, height: float) -> Page:
        if self.top + height > FOOT:
            self.pages.append(Page())
            self.top = MARGIN
        return self.pages[-1]

    def heading(self, text: str, colour: str = ACCENT, keep: float = 10.0) -> None:
        page = self.room(HEADING + keep)
        self.top = page.heading(text, MARGIN, self.top + 1, SPAN, colour)

    def paragraph(self, text: str) -> None:
        for line in wrapped(text, SPAN, 8):
            self.top = self.room(leading(8)).write([line], MARGIN, self.top, 8)

    def table(
        self, headings: list[str], rows: list[list[str]], widths: Sequence[float], texts: int = 1
    ) -> None:
        """The columns after the first `texts` hold numbers, and are set to the right."""
        pending = [headings, *rows]
        while pending:
            before = self.pages[-1]
            page = self.room(leading(8.5))
            if page is not before and pending[0] is not headings:
                pending.insert(0, headings)
            row, left = pending.pop(0), MARGIN
            for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
                lines = wrapped(cell, width - 1, 8.5, most=1)
                shift = 0 if column < texts else width - width_of(lines[0], 8.5)
                page.write(lines, left + shift, self.top, 8.5, FAINT if row is headings else INK)
                left += width
            self.top += leading(8.5)


_ADD_ONE = "Install, uniaxial"
_ADD_THREE = "Install, triaxial"
_UPGRADE = "Upgrade to triaxial"
_OFF = "Switch off"
_REQUESTS = {
    _ADD_THREE: "install {count} triaxial geophone{s}",
    _ADD_ONE: "install {count} uniaxial geophone{s}",
    _UPGRADE: "upgrade {count} sensor{s} to triaxial",
    _OFF: "switch off {count} sensor{s}",
}


def _changes(proposal: Proposal) -> list[tuple[str, Sensor]]:
    """From the sensors that were mapped, so that the list and the maps cannot disagree."""
    before = {each.name: each for each in proposal.before_sensors}
    after = {each.name for each in proposal.after_sensors}
    changes = []
    for sensor in proposal.after_sensors:
        if sensor.name not in before:
            changes.append((_ADD_THREE if sensor.triaxial else _ADD_ONE, sensor))
        elif sensor.triaxial and not before[sensor.name].triaxial:
            changes.append((_UPGRADE, sensor))
    changes += [(_OFF, each) for name, each in before.items() if name not in after]
    return sorted(changes, key=lambda change: list(_REQUESTS).index(change[0]))


def _asked(changes: list[tuple[str, Sensor]]) -> str:
    parts = [
        request.format(count=count, s="s" * (count > 1))
        for kind, request in _REQUESTS.items()
        if (count := sum(change == kind for change, _ in changes))
    ]
    if not parts:
        return "This layout leaves the network as it is."
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return f"{listed.capitalize()}."


def _gain(proposal: Proposal) -> str:
    quantity, maps = proposal.quantity, (proposal.before_map, proposal.after_map)
    means = [each.mean(quantity) for each in maps]
    if means[1] is None:
        return "With this layout, no tremor in the target can be located."
    old, new = map(proposal.error, means)
    shares = [_share(each.share_within(quantity, proposal.required)) for each in maps]
    if means[0] is None:
        mean = f"Tremors in the target can then be located, with a mean {quantity} error of {new}"
    elif old == new:
        mean = f"The mean {quantity} error stays at {new}"
    else:
        verb = "falls" if means[1] < means[0] else "rises"
        mean = f"The mean {quantity} error {verb} from {old} to {new}"
    return (
        f"{mean}. The required {proposal.required:g} m is met in {shares[1]} of the target, "
        f"against {shares[0]} before."
    )


def _share(share: float) -> str:
    """Never rounds to all or to nothing."""
    return f"{min(max(share, 0.01), 0.99) if 0 < share < 1 else share:.0%}"


def _results(proposal: Proposal) -> list[list[str]]:
    maps, quantity = (proposal.before_map, proposal.after_map), proposal.quantity
    networks = proposal.before_sensors, proposal.after_sensors
    within = f"Share where the {quantity} error is {proposal.required:g} m or less"
    means = {f"Mean {name} error ({_MEANINGS[name]})": name for name in QUANTITIES}
    counts = (f"{len(each)} ({sum(s.triaxial for s in each)})" for each in networks)
    return [
        *([label, *(proposal.error(x.mean(name)) for x in maps)] for label, name in means.items()),
        [within, *(_share(each.share_within(quantity, proposal.required)) for each in maps)],
        ["Share where a tremor can be located", *(_share(each.share_located) for each in maps)],
        ["Sensors (of which triaxial)", *counts],
    ]


def _maps(flow: _Flow, proposal: Proposal, changes: list[tuple[str, Sensor]]) -> None:
    before, after = (
        each.of(proposal.quantity) for each in (proposal.before_map, proposal.after_map)
    )
    (plane,) = Plane.some_of(proposal.after_map.target, 1)
    where = plane.caption(proposal.axes)
    if not plane.upright and plane.target.up.size > 1:
        where = f"the middle of {plane.target.up.size} levels, {where.removeprefix('level ')}"
    height = _SIDE + 36
    flow.heading(f"{proposal.quantity} error", keep=height + leading(8))
    flow.paragraph(f"{where[0].upper()}{where[1:]}.")
    page, top = flow.pages[-1], flow.top + 5.5
    with np.errstate(invalid="ignore"):
        change = after - before
    errors = Scale.of_errors(plane.cut(before), plane.cut(after))
    changed = Scale.of_changes(plane.cut(change), unit_of(proposal.size))
    planned = [sensor for kind, sensor in changes if kind != _OFF]
    lines, axes = proposal.workings_lines, proposal.axes
    old = Backdrop(proposal.before_sensors, (), lines, axes, framed=planned)
    new = Backdrop(proposal.after_sensors, planned, lines, axes, framed=planned)
    views = (
        ("Before", before, errors, old),
        ("After", after, errors, new),
        ("Difference", change, changed, new),
    )
    lefts = [MARGIN + _TICKS + column * (_SIDE + _TICKS) for column in range(3)]
    key = []
    for left, (title, grid, scale, backdrop) in zip(lefts, views, strict=True):
        plot = page.plot(left, top, _SIDE, _SIDE)
        key += draw_map(plot, plane, grid, scale, backdrop, title)
        if left > lefts[0]:
            plot.set_ylabel("")
    for scale, left, width, label in (
        (errors, lefts[0], 2 * _SIDE + _TICKS, "Error, m"),
        (changed, lefts[2], _SIDE, "After less before, m: blue is better"),
    ):
        scale.draw_key(page.plot(left, top + _SIDE + 10, width, 2.5), label)
    if key:
        page.key(merged(key), top + _SIDE + 21)
    flow.top += height


def _assumed(proposal: Proposal) -> list[str]:
    given, date = proposal.assumptions, proposal.layout.date
    onsets = f"{1000 * given.pick_error:g} ms"
    if given.phases == "PS":
        onsets += f" for P and {1000 * given.s_error:g} ms for S"
    velocities = [
        f"{100 * size:g}% {meaning}"
        for size, meaning in (
            (given.layer_bias, "in each layer throughout"),
            (given.scatter, "in each layer from tremor to tremor"),
            (given.path_error, "from ray to ray"),
            (given.heterogeneity, "from point to point"),
        )
        if size
    ]
    reach = "at any range" if given.hearing_range is None else f"within {given.hearing_range:g} m"
    sentences = [
        f"Tremors are located by the method '{given.method}', from "
        f"{' and '.join(given.phases)} waves.",
        f"Onsets are off by {onsets}, directions by {given.angle_error:g}° and the sensors' "
        f"positions by {given.position_error:g} m.",
        f"Velocities are off by {', and by '.join(velocities)}."
        if velocities
        else "Velocities are exact." * (given.model_error is None),
        f"A sensor hears {reach}.",
    ]
    if (rock := given.rock(proposal.size)) and given.model_error:
        sizes = "; ".join(f"{name}: {size}" for name, size in rock.in_words())
        sentences.insert(3, f"In all, the rock differs from its model by these amounts. {sizes}.")
    elif rock:
        length = proposal.length(rock.correlation_length)
        sentences.insert(3, f"That last variation has a correlation length of {length} m.")
    if given.first is not None:
        sentences.append(f"Only the first {given.first} sensors reached are used.")
    if given.volume is not None:
        corners = (proposal.axes.to_mine(each) for each in (given.volume.low, given.volume.high))
        limits = [
            f"{label} {proposal.length(min(ends))} to {proposal.length(max(ends))} m"
            for label, *ends in zip(axis_titles(proposal.axes), *corners, strict=True)
        ]
        sentences.append(f"The search is held within {', '.join(limits)}.")
    if date is not None:
        sentences.append(f"The network is taken as it stood on {clock_text(date)[:10]}.")
    return sentences


def _limits(proposal: Proposal) -> list[str]:
    before, after = proposal.before_map, proposal.after_map
    made = how_made(after)
    if before.draws != after.draws:
        made = f"Before: {how_made(before).lower()}. After: {made.lower()}"
    notes = [f"{made}. The errors are RMS forecasts under the assumptions above, not measurements."]
    if (np.isfinite(before.hypocentre) != np.isfinite(after.hypocentre)).any():
        notes.append(
            "Each mean leaves out the places that its network cannot locate, so the two cover "
            "different ground. The shares count the whole target."
        )
    notes += [note if note in before.notes else f"After: {note}" for note in after.notes]
    return notes + [f"Before: {note}" for note in before.notes if note not in after.notes]


def _approval(flow: _Flow) -> None:
    page, width = flow.room(16), SPAN / 3
    for column, label in enumerate(("Prepared by", "Approved by", "Date")):
        page.box(MARGIN + column * width, flow.top + 12, width - 6, 0.2, FAINT)
        page.write([label], MARGIN + column * width, flow.top + 12.5, 7, FAINT)

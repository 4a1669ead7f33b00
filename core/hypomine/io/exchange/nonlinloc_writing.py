"""NonLinLoc's observation and hypocentre files, on the mine's grid as with TRANS NONE."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from urllib.parse import quote

import numpy as np

from hypomine.errors import InputError
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import seconds_between
from hypomine.io.common.geography import CONFIDENCE, ellipse_of, sigmas_within
from hypomine.io.common.writing import Export, edge_notes, on_edge, some, write_lines
from hypomine.io.exchange.hypodd import BEST_PICK
from hypomine.io.exchange.hypodd_text import Labels, clock_fields, list_renamed
from hypomine.io.exchange.nonlinloc import LONGEST_LABEL, TO_KM2
from hypomine.mine.grid import azimuth_and_dip

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_UNFIT, _LONGEST_COMMENT = re.compile(r"[^ !#-~]"), 250
_PHASE_HEADING = (
    "PHASE ID Ins Cmp On Pha FM Date HrMn Sec Err ErrMag Coda Amp Per PriorWt > TTpred Res Weight "
    "StaLoc(X Y Z) SDist SAzim RAz RDip RQual Tcorr TTerr"
)


def write_observations(path: Path, export: Export) -> list[str]:
    events = [event for event in export.catalogue.events.values() if event.picks]
    if not events:
        raise InputError("NonLinLoc's observations are picks, and there is none.")
    labels = Labels(export.frame.network, export.picked, LONGEST_LABEL)
    aligned = map(export.on_one_clock, events)
    blocks = ([_identifier(x), *(_observation(p, labels) for p in x.picks), ""] for x in aligned)
    write_lines(path, chain.from_iterable(blocks))
    return export.clock_notes("NonLinLoc", events) + _notes(path, export, events, labels, "picks")


def write_hypocentres(path: Path, export: Export) -> list[str]:
    if not (timed := export.timed()):
        raise InputError("A .hyp file lists located events, and there is none. Locate them first.")
    events = [export.catalogue.events[name] for name in timed]
    labels = Labels(export.frame.network, export.picked, LONGEST_LABEL)
    blocks = (_hypocentre(event, *timed[event.name], export, labels) for event in events)
    write_lines(path, chain.from_iterable(blocks))
    notes = edge_notes(export.catalogue, "The file marks each as REJECTED, as NonLinLoc does.")
    return notes + _notes(path, export, events, labels, "an origin with a time")


def _notes(path: Path, export: Export, events: list[Event], labels: Labels, need: str) -> list[str]:
    notes, written = [], {event.name for event in events}
    if lacking := some(name for name in export.catalogue.events if name not in written):
        notes.append(f"Left out, for want of {need}: {lacking}.")
    if any(pick.uncertainty is None for event in events for pick in event.picks):
        notes.append(f"Picks that state no uncertainty are given {BEST_PICK * 1e3:g} ms.")
    rule = f"at most {LONGEST_LABEL} plain characters for sensors"
    return notes + list_renamed(path, "NonLinLoc", rule, {}, labels.given)


def _identifier(event: Event) -> str:
    """NonLinLoc itself writes None for an event that has no name."""
    return f"PUBLIC_ID {'%4Eone' if event.name == 'None' else quote(event.name, safe='')}"


def _observation(pick: Pick, labels: Labels) -> str:
    year, month, day, hour, minute, seconds = clock_fields(pick.time)
    fits = pick.channel.isascii() and pick.channel.isalnum() and len(pick.channel) <= 4
    motion = {1: "U", -1: "D"}.get(pick.polarity, "?")
    return (
        f"{labels.of(pick.sensor, pick.time):<6} ?    {pick.channel if fits else '?':<4} ? "
        f"{pick.phase:<6} {motion} {year}{month}{day} {hour}{minute} {seconds} GAU "
        f"{pick.uncertainty or BEST_PICK:.5e} -1.00e+00 -1.00e+00 -1.00e+00 "
        f"{int(not pick.rejected)}"
    )


def _hypocentre(
    event: Event, origin: Origin, time: int, export: Export, labels: Labels
) -> Iterator[str]:
    """-1 is NonLinLoc's mark for a figure that is not known."""
    length, fine = export.frame.precision.length, export.frame.precision.decimals(7)
    x, y, z = (length(value / 1e3, 7) for value in (origin.east, origin.north, -origin.up))
    clock, now = clock_fields(time), datetime.now(UTC)
    rms = -1 if origin.rms is None else f"{origin.rms:.6g}"
    used = [each for each in origin.arrivals if each.weight > 0]
    gap = second = near = far = middle = "-1"
    if seen := export.geometry(event, origin):
        gap, second = f"{seen.azimuthal_gap:.2f}", f"{seen.secondary_azimuthal_gap:.2f}"
        near, far, middle = (length(distance / 1e3, 6) for distance in seen.reach)
    status = _status(origin, export.catalogue.reviews.get(event.name))
    yield f'NLLOC "{quote(event.name, safe="")}" {status}'
    yield _identifier(event)
    yield f'SIGNATURE "Hypomine export {now:%d}{_MONTHS[now.month - 1]}{now:%Y %Hh%Mm%S}"'
    remarks = " ".join([f"Method: {quote(origin.method)}.", *origin.warnings])
    yield 'COMMENT "{}"'.format(_UNFIT.sub("?", remarks)[:_LONGEST_COMMENT])
    yield f"GRID  1 1 1  {x} {y} {z}  1 1 1 PROB_DENSITY"
    yield f"HYPOCENTER  x {x} y {y} z {z}  OT {clock[5]}  ix -1 iy -1 iz -1"
    yield f"GEOGRAPHIC  OT {' '.join(clock)}  Lat {y} Long {x} Depth {z}"
    yield (
        f"QUALITY  Pmax -1 MFmin -1 MFmax -1 RMS {rms} Nphs {len(used)} Gap {gap} Dist {near} "
        "Mamp -9.90 0 Mdur -9.90 0"
    )
    yield f"STATISTICS  ExpectX {x} Y {y} Z {z}  {_statistics(origin)}"
    yield "TRANSFORM  NONE"
    yield (
        f"QML_OriginQuality  assocPhCt {len(event.picks)}  usedPhCt {len(used)}  assocStaCt -1  "
        f"usedStaCt {len({each.sensor for each in used})}  depthPhCt -1  stdErr {rms}  "
        f"azGap {gap}  secAzGap {second}  gtLevel -  minDist {near} maxDist {far} medDist {middle}"
    )
    least, most, azimuth = ellipse_of(origin.covariance) if origin.covariance else (-1e3, -1e3, -1)
    yield (
        f"QML_OriginUncertainty  horUnc -1  minHorUnc {least / 1e3:.6g}  "
        f"maxHorUnc {most / 1e3:.6g}  azMaxHorUnc {azimuth:.6g}"
    )
    yield _PHASE_HEADING
    arrivals = {each[:2]: each for each in origin.arrivals}
    for pick in event.picks:
        fit = None if pick.rejected else arrivals.pop((pick.sensor, pick.phase), None)
        late = export.offset_of(event, pick)
        travel = seconds_between(time, pick.time) - late - fit.residual if fit else 0
        residual, weight = fit[2:] if fit else (0, 0)
        where = "0 0 0 -1 -1"
        if sensor := export.sensor_at(pick.sensor, pick.time):
            east, north = sensor.east - origin.east, sensor.north - origin.north
            km = (sensor.east, sensor.north, -sensor.up, math.hypot(east, north))
            where = " ".join(length(value / 1e3, 6) for value in km)
            where += f" {azimuth_and_dip(east, north, 0)[0]:.2f}"
        yield (
            f"{_observation(pick, labels)} > {travel:.{fine}f} {residual:z.{fine}f} "
            f"{weight:.4f} {where} -1 -1 0 {f'{late:.{fine}f}' if late else 0} 0"
        )
    yield "END_PHASE\nEND_NLLOC\n"


def _status(origin: Origin, review: Review | None) -> str:
    if on_edge(origin):
        return '"REJECTED" "WARNING: max prob location on grid boundary, rejecting location."'
    if review and review.status == "rejected":
        return '"REJECTED" "Rejected in review."'
    return '"LOCATED" "Location completed."'


def _statistics(origin: Origin) -> str:
    """The ellipsoid's axes run from the shortest to the longest."""
    covariance = np.array(origin.covariance or np.zeros((3, 3)))
    variances, axes = np.linalg.eigh(covariance)
    lengths = sigmas_within(CONFIDENCE, 3) * np.sqrt(np.maximum(variances, 0)) / 1e3
    values = [
        *(covariance * TO_KM2)[np.triu_indices(3)],
        *(value for k in (0, 1) for value in (*azimuth_and_dip(*axes[:, k]), lengths[k])),
        lengths[2],
    ]
    names = "CovXX XY XZ YY YZ ZZ EllAz1 Dip1 Len1 Az2 Dip2 Len2 Len3"
    return " ".join(f"{key} {x:z.9g}" for key, x in zip(names.split(), values, strict=True))

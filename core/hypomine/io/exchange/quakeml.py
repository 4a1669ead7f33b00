"""Read QuakeML: each event's picks, directions, preferred origin, size and review."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hypomine.errors import InputError
from hypomine.events.observations import Direction, Event, Pick, phase_named
from hypomine.events.origins import Arrival, Covariance, Origin
from hypomine.events.review import Review
from hypomine.instants import parse_instant
from hypomine.io.common import geography, xml_text
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.geography import CONFIDENCE, Ellipsoid, sigmas_within
from hypomine.io.common.text import faults_at
from hypomine.io.common.writing import EDGE, notes_on
from hypomine.io.common.xml_text import OWN, Fields, name_in, number_in
from hypomine.io.exchange import first_arrivals, microquake
from hypomine.io.exchange.quakeml_writing import ELLIPSOID_FIELDS
from hypomine.io.exchange.streams import Stream
from hypomine.mine.grid import Axes
from hypomine.mine.projection import datum_notes

_POLARITIES = {"positive": 1, "negative": -1}
_STATUSES = {"reviewed": "reviewed", "final": "reviewed", "rejected": "rejected"}
_NOISES = ("other event", "acoustic noise", "thunder", "sonic boom", "sonic blast")
_NOTES = {
    **first_arrivals.NOTES,
    **microquake.NOTES,
    "unused": "picks whose arrivals have a timeWeight of 0 are switched off: {}.",
    "weightless": "every arrival has a timeWeight of 0, so all the picks stay in use in {}.",
    "degrees": geography.UNPLACED,
    "depth": "origins without a depth are left out: {}.",
    "magnitude": "only moment magnitudes are kept, not {}.",
    "north": "without a projection, true north is taken for grid north in the directions at {}.",
    "networks": "one station code is in several networks, so these keep theirs in the name: {}.",
}
# Of each arrival: the place of its pick, its residual and its weight.
_Used = list[tuple[int, float | None, float]]


class _Picked(NamedTuple):
    """Which sensor a stream is cannot be told before the whole file is read."""

    pick: Pick
    stream: Stream | None
    backazimuth: tuple[float, float | None] | None
    label: str = ""


class _Located(NamedTuple):
    fields: Fields
    arrivals: list[Fields]
    comments: list[str]


@dataclass
class _Parts:
    """Those of one event, by their identifiers."""

    fields: Fields = field(default_factory=Fields)
    picks: list[tuple[str, str, _Picked]] = field(default_factory=list)
    origins: dict[str, _Located] = field(default_factory=dict)
    magnitudes: dict[str, tuple[str, float | None]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    directions: list[Direction] = field(default_factory=list)


def is_quakeml(path: Path) -> bool:
    return xml_text.root_of(path) == "quakeml"


def read_quakeml(path: Path, frame: Frame | None = None, axes: Axes | None = None) -> Catalogue:
    reader = _Reader(frame or Frame(), axes or Axes())
    for depth, name, element in xml_text.parts_of(path, "QuakeML"):
        with faults_at(f"{path}, line {element.sourceline}"):
            if depth == 3 and xml_text.name_of(element.getparent()) == "event":
                reader.take(name, element)
            elif depth == 2 and name == "event":
                reader.close_event(element)
            elif depth == 2 and name in ("pick", "origin"):
                raise InputError("this is QuakeML-RT, which is not read. Save it as QuakeML 1.2")
    reader.name_sensors()
    reader.catalogue.warnings += notes_on(path, _NOTES, reader.noted)
    if frame and reader.projected:
        reader.catalogue.warnings += datum_notes(frame.projection)
    return reader.catalogue


class _Reader:
    def __init__(self, frame: Frame, axes: Axes) -> None:
        self._axes, self.projected = axes, False
        self.catalogue, self._frame, self._parts = Catalogue(), frame, _Parts()
        self.noted: dict[str, list[str]] = defaultdict(list)
        self._picked: dict[str, list[_Picked]] = {}
        self._used: dict[str, _Used] = {}
        self._streams: dict[Stream, Stream] = {}
        self._foreign: set[str] = set()

    def take(self, name: str, element: Any) -> None:
        parts, identifier = self._parts, element.get("publicID", "").strip()
        if name == "pick":
            fields = Fields(element)
            parts.picks.append((identifier, fields.text("phaseHint"), self._pick(fields)))
        elif name == "origin":
            arrivals, comments = (
                [Fields(each) for each in element if xml_text.name_of(each) == kind]
                for kind in ("arrival", "comment")
            )
            texts = [each.text("text") for each in comments]
            parts.origins[identifier] = _Located(Fields(element), arrivals, texts)
        elif name == "magnitude":
            fields = Fields(element)
            parts.magnitudes[identifier] = fields.text("type"), fields.number("mag/value")
        elif name == "comment":
            parts.comments.append(Fields(element).texts.get("text", ""))
        elif name == f"{OWN}directions":
            moved = self._in_another_grid(element.getparent())
            parts.directions += [self._direction(each.attrib, moved) for each in element]
        elif not len(element):
            parts.fields.texts[name] = element.text or ""

    def _in_another_grid(self, event: Any) -> bool:
        """Whether one of our own files was written under another projection than this mine's."""
        theirs, ours = event.getparent().get(f"{OWN}projection"), self._frame.projection
        return bool(theirs and ours and theirs != ours.text)

    def _pick(self, fields: Fields) -> _Picked:
        codes = getattr(fields.elements.get("waveformID"), "attrib", {})
        keys = ("networkCode", "stationCode", "locationCode", "channelCode")
        stream = Stream(*(name_in(codes.get(key, "").strip()) for key in keys))
        stream = self._streams.setdefault(stream, stream)
        if not stream.station:
            raise InputError("this pick names no station")
        own = name_in(fields.texts.get(f"{OWN}sensor", ""))
        pick = Pick(
            own or stream.station,
            "P",
            _instant(fields),
            _sigma(fields, "time"),
            fields.text("evaluationStatus") == "rejected",
            _POLARITIES.get(fields.text("polarity"), 0),
            name_in(fields.text(f"{OWN}channel")) or stream.channel,
            fields.text("evaluationMode") == "automatic",
        )
        azimuth = fields.number("backazimuth/value")
        line = None if azimuth is None else (azimuth, _sigma(fields, "backazimuth"))
        return _Picked(pick, None if own else stream, line)

    def _direction(self, values: Any, moved: bool) -> Direction:
        keys = ("azimuth", "dip", "uncertainty", "linearity", "convergence")
        azimuth, dip, uncertainty, linearity, turn = (number_in(values.get(k), k) for k in keys)
        sensor = name_in(values.get("sensor", ""))
        if azimuth is None or dip is None or not sensor:
            raise InputError("a direction needs a sensor, an azimuth and a dip")
        if moved:
            azimuth = geography.bearing(azimuth + (turn or 0) - self._convergence(sensor))
        flat, rejected = (values.get(key) == "True" for key in ("azimuth_only", "rejected"))
        return Direction(sensor, azimuth, dip, uncertainty, linearity, flat, rejected)

    def _convergence(self, name: str) -> float:
        projection, sensors = self._frame.projection, list(self._frame.network or ())
        if not (projection and sensors):
            self.noted["north"].append(name)
            return 0.0
        sensor = next((each for each in sensors if each.name == name), sensors[0])
        return projection.convergence(sensor.east, sensor.north)

    def close_event(self, element: Any) -> None:
        parts, self._parts = self._parts, _Parts()
        first = next(iter(parts.origins.values()), None)
        located = parts.origins.get(parts.fields.text("preferredOriginID"), first)
        arrivals = {each.text("pickID"): each for each in located.arrivals} if located else {}
        picked, used = list[_Picked](), []
        for identifier, hint, each in parts.picks:
            arrival = arrivals.get(identifier)
            # The locator's word for a phase overrules the picker's hint.
            label = (arrival and arrival.text("phase")) or hint
            if (phase := phase_named(label)) is None:
                self.noted["phase"].append(f"'{label[:20]}' at {each.pick.sensor}")
                continue
            if arrival:
                weight = arrival.number("timeWeight")
                weight = 1.0 if weight is None else max(weight, 0)
                used.append((len(picked), arrival.number("timeResidual"), weight))
            picked.append(each._replace(pick=replace(each.pick, phase=phase), label=label.upper()))

        time = _instant(located.fields) if located else None
        onset = Event("", tuple(each.pick for each in picked)).first_onset
        own = name_in(parts.fields.texts.get(f"{OWN}name", ""))
        name = self.catalogue.unused(own) if own else None
        name = name or self.catalogue.name_for(element.get("publicID", ""), onset or time)
        self.catalogue.events[name] = Event(name, (), tuple(parts.directions))
        self._picked[name], self._used[name] = picked, used
        if not own:
            self._foreign.add(name)
        if (review := self._review(parts, located)) != Review():
            self.catalogue.reviews[name] = review
        if located and (origin := self._origin(name, located, self._in_another_grid(element))):
            self.catalogue.origins[name] = origin
            if (mode := located.fields.text("evaluationMode")) in ("automatic", "manual"):
                self.catalogue.automatic[name] = mode == "automatic"
        elif time is not None:
            self.catalogue.times[name] = time

    def _origin(self, name: str, located: _Located, moved: bool) -> Origin | None:
        fields, projection, interval = located.fields, self._frame.projection, None
        local, degrees = microquake.position_in(fields, self._axes), (0.0, 0.0)
        if local:
            degrees = fields.number("latitude/value") or 0, fields.number("longitude/value") or 0
        if fields.text(f"{OWN}east") and not moved:
            east, north, up = (fields.required(OWN + key) for key in ("east", "north", "up"))
            convergence = fields.number(f"{OWN}convergence") or 0
        elif local := microquake.chosen(degrees, local):
            (east, north, up), convergence = local, 0
            self.noted["local"].append(name)
            if microquake.disagree(local, degrees, projection):
                self.noted["apart"].append(name)
        elif projection is None or (depth := fields.number("depth/value")) is None:
            self.noted["depth" if projection else "degrees"].append(name)
            return None
        else:
            degrees = fields.required("latitude/value"), fields.required("longitude/value")
            (east, north), up = projection.to_grid(*degrees), -depth
            convergence, self.projected = projection.convergence(east, north), True
        geography.check_position((east, north, up))
        if fields.text(f"{OWN}upLow"):
            interval = fields.required(f"{OWN}upLow"), fields.required(f"{OWN}upHigh")
        time = None if fields.text(f"{OWN}untimed") else _instant(fields)
        true = _covariance(fields)
        covariance = geography.turned(true, -convergence) if true else None
        rms = fields.number("quality/standardError")
        warnings = tuple(located.comments) if fields.text(f"{OWN}east") else ()
        if not warnings and re.search(f"grid boundary|{EDGE}", " ".join(located.comments)):
            warnings = (f"It lies on the {EDGE}, and may lie beyond it.",)
        warnings = tuple(each for each in warnings if each and each != geography.NOMINAL)
        return Origin(
            "imported", east, north, up, time, rms, covariance, interval, warnings=warnings
        )

    def _review(self, parts: _Parts, located: _Located | None) -> Review:
        fields, kind = parts.fields, parts.fields.text("type")
        status = _STATUSES.get(located.fields.text("evaluationStatus") if located else "", "new")
        blast = re.search("explosion|quarry|road cut|blasting", kind)
        preferred = parts.magnitudes.get(fields.text("preferredMagnitudeID"))
        sizes = [preferred] * bool(preferred) + list(parts.magnitudes.values())
        mw = next((each[1] for each in sizes if each and each[0].lower().startswith("mw")), None)
        if mw is None:
            for scale, _ in parts.magnitudes.values():
                self.noted["magnitude"].append(scale[:20] or "those without a type")
        elif abs(mw) > 15:
            raise InputError(f"{mw:g} is no moment magnitude")
        energy = fields.number(f"{OWN}energy")
        return Review(
            fields.text(f"{OWN}status") or ("rejected" if kind == "not existing" else status),
            fields.text(f"{OWN}kind")
            or ("blast" if blast else "noise" if kind in _NOISES else "tremor"),
            fields.texts.get(f"{OWN}panel", ""),
            "\n".join(filter(None, parts.comments)),
            energy,
            "" if energy is None else "imported",
            fields.number(f"{OWN}moment") or (None if mw is None else 10 ** (1.5 * mw + 9.1)),
            fields.number(f"{OWN}corner"),
            rigidity=fields.number(f"{OWN}rigidity"),
            radius=fields.number(f"{OWN}radius"),
            energy_ratio=fields.number(f"{OWN}energyRatio"),
            peak_velocity=fields.number(f"{OWN}peakVelocity"),
            size_note=fields.text(f"{OWN}sizeNote"),
        )

    def name_sensors(self) -> None:
        networks: dict[str, set[str]] = defaultdict(set)
        for stream in self._streams:
            networks[stream.station] |= {stream.network} - {""}
        known, names = self._frame.network or (), {}
        for stream in self._streams:
            shared = len(networks[stream.station]) > 1 and bool(stream.network)
            plain = f"{stream.network}.{stream.station}" if shared else stream.station
            fitting = (
                x for x in stream.names if x in known and not (shared and x == stream.station)
            )
            names[stream] = next(fitting, plain)
            if shared and names[stream] not in known:
                self.noted["networks"].append(plain)
        for name in self.catalogue.events:
            picked = self._picked.pop(name)
            picks = [
                replace(pick, sensor=names[stream])
                if stream and names[stream] != pick.sensor
                else pick
                for pick, stream, *_ in picked
            ]
            self._fill(name, picks, picked)

    def _fill(self, name: str, picks: list[Pick], picked: list[_Picked]) -> None:
        used, directions = self._used.pop(name), self.catalogue.events[name].directions
        if name in self._foreign:
            picks = self._in_use(name, picks, [each.label for each in picked], used)
            lines = {}
            for pick, (_, _, line, _) in zip(picks, picked, strict=True):
                if line and pick.phase == "P" and not pick.rejected:
                    azimuth = geography.bearing(line[0] - self._convergence(pick.sensor))
                    spread = line[1] and line[1] * math.sqrt(2)
                    lines[pick.sensor] = Direction(pick.sensor, azimuth, 0, spread, None, True)
            directions = directions or tuple(lines.values())
        self.catalogue.events[name] = Event(name, tuple(picks), directions)
        if origin := self.catalogue.origins.get(name):
            most = max([1.0, *(weight for _, _, weight in used)])
            counted = {(each.sensor, each.phase) for each in picks if not each.rejected}
            arrivals = tuple(
                Arrival(picks[i].sensor, picks[i].phase, residual, weight / most)
                for i, residual, weight in used
                if residual is not None
                and not (picks[i].rejected and (picks[i].sensor, picks[i].phase) in counted)
            )
            self.catalogue.origins[name] = replace(origin, arrivals=arrivals)

    def _in_use(self, name: str, picks: list[Pick], labels: list[str], used: _Used) -> list[Pick]:
        """With those switched off that the preferred origin weighted out or passed over."""
        weights = {i: weight for i, _, weight in used if not picks[i].rejected}
        if weights and not any(weights.values()):
            self.noted["weightless"].append(name)
            weights = dict.fromkeys(weights, 1.0)
        chosen: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
        for i in sorted(weights, key=lambda i: weights[i] > 0):
            chosen[picks[i].sensor, picks[i].phase][labels[i]] = i
        kept = []
        for i, (pick, label) in enumerate(zip(picks, labels, strict=True)):
            rivals = chosen.get((pick.sensor, pick.phase), {})
            # A plain P may be any path, but Pn is no second reading of Pg.
            alike = rivals and pick.phase in (label, *rivals)
            repeated = rivals[label] != i if label in rivals else alike
            if unused := weights.get(i) == 0:
                self.noted["unused"].append(f"{pick.sensor} {pick.phase}")
            kept.append(replace(pick, rejected=True) if repeated or unused else pick)
        return first_arrivals.first_arrivals(kept, labels, self.noted["later"])


def _instant(fields: Fields) -> int:
    if not (text := fields.text(f"{OWN}exactTime") or fields.text("time/value")):
        raise InputError("a pick or an origin has no time")
    return parse_instant(text[:60])


def _sigma(fields: Fields, key: str) -> float | None:
    """One standard deviation, which an uncertainty is taken for unless it states its level."""
    stated = fields.number(f"{key}/uncertainty")
    if stated is None or stated <= 0:
        sides = (fields.number(f"{key}/{side}Uncertainty") for side in ("lower", "upper"))
        known = [side for side in sides if side and side > 0]
        stated = sum(known) / len(known) if known else 0
    level = fields.number(f"{key}/confidenceLevel")
    sigma = stated / sigmas_within(level, 1) if level and 1 < level < 100 else stated
    return sigma if sigma > 1e-12 else None


def _covariance(fields: Fields) -> Covariance | None:
    """On true east, north and up, from the fullest account that the origin gives."""
    top = "originUncertainty"
    level = fields.number(f"{top}/confidenceLevel")
    level = level if level and 1 < level < 100 else CONFIDENCE
    values = [fields.number(f"{top}/confidenceEllipsoid/{key}") for key in ELLIPSOID_FIELDS]
    shape = [value for value in values if value is not None]
    if len(shape) == len(values) and min(shape[:3]) >= 0 and shape[0]:
        return Ellipsoid(*shape).covariance(level)
    if (up := _sigma(fields, "depth")) is None:
        return None
    least, most, azimuth = (
        fields.number(f"{top}/{key}HorizontalUncertainty") for key in ("min", "max", "azimuthMax")
    )
    if least and most and azimuth is not None and min(least, most) > 0:
        scale = sigmas_within(level, 2)
        return geography.turned(np.diag([least / scale, most / scale, up]) ** 2, azimuth)
    east, north = _sigma(fields, "longitude"), _sigma(fields, "latitude")
    if east and north:
        along, across = geography.metres_per_degree(fields.required("latitude/value"))
        return geography.turned(np.diag([east * across, north * along, up]) ** 2, 0)
    return None

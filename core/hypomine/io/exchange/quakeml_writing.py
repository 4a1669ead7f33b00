"""QuakeML 1.2, event by event. What the standard has no place for goes in our own namespace."""

import math
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from hypomine.events.observations import Direction, Event, Pick
from hypomine.events.origins import Covariance, Origin
from hypomine.events.review import Review
from hypomine.instants import format_instant
from hypomine.io.common import geography
from hypomine.io.common.geography import CONFIDENCE, NOMINAL, Ellipsoid, Place
from hypomine.io.common.writing import Export, offset_at, write_lines
from hypomine.io.common.xml_text import DECLARATION, NAMESPACE, branch, leaf, opening
from hypomine.io.exchange.hypodd_text import Labels
from hypomine.mine.grid import Point
from hypomine.mine.projection import datum_notes
from hypomine.mine.sensors import Sensor

# The standards demand a network, and XX is the code of none.
NETWORK_CODE = "XX"
ELLIPSOID_FIELDS = (
    "semiMajorAxisLength",
    "semiMinorAxisLength",
    "semiIntermediateAxisLength",
    "majorAxisPlunge",
    "majorAxisAzimuth",
    "majorAxisRotation",
)
_LONGEST_CODE = 8
# QuakeML's distances are degrees of a great circle. This is one, in metres.
_DEGREE = math.radians(6_371_000)
_GEOMETRY = "azimuthalGap secondaryAzimuthalGap minimumDistance maximumDistance medianDistance"
_TYPES = {
    "tremor": "induced or triggered event",
    "blast": "mining explosion",
    "noise": "other event",
}
_MODES: dict[bool | None, str] = {True: "automatic", False: "manual"}
_POLARITIES = {1: "positive", -1: "negative"}
_UNSIGNED = "The backazimuth is that of a line without sign, and may be 180 degrees out."
# The number of the pick that counts, for each sensor and phase.
_Numbers = dict[tuple[str, str], int]


def station_codes(export: Export) -> dict[str, str]:
    """One for each sensor, never shared, and the same in QuakeML and in StationXML."""
    names = export.picked | {each.name for each in export.frame.network or ()}
    made = Labels(None, names, _LONGEST_CODE).given
    return {name: name if len(name) <= _LONGEST_CODE else made[name] for name in names}


def write_quakeml(path: Path, export: Export) -> list[str]:
    write_lines(path, _Writer(export).lines())
    if not export.catalogue.origins:
        return []
    return datum_notes(export.frame.projection) if export.frame.projection else [NOMINAL]


def _quantity(name: str, value: object, uncertainty: float | None = None) -> str:
    return branch(name, leaf("value", value), leaf("uncertainty", uncertainty))


def _comment(text: str) -> str:
    return branch("comment", leaf("text", text)) if text else ""


def _own(**values: object) -> str:
    return "".join(leaf(f"hypomine:{key}", value) for key, value in values.items())


def _identifier(*parts: object) -> str:
    return "/".join(
        ["smi:local/hypomine", *(re.sub(r"[^A-Za-z0-9.-]", _coded, str(p)) for p in parts)]
    )


def _coded(letter: re.Match[str]) -> str:
    """An event keeps its identifier from one export to the next, and shares it with none."""
    return f"({ord(letter[0]):x})"


class _Writer:
    def __init__(self, export: Export) -> None:
        self._export, self._codes = export, station_codes(export)
        self._sensor_place = cache(self._place)

    def _place(self, position: Point) -> Place:
        return geography.place_of(position, self._export.frame.projection, self._export.centre)

    def _convergence(self, sensor: Sensor | None) -> float:
        return self._sensor_place(sensor.position if sensor else self._export.centre).convergence

    def lines(self) -> Iterator[str]:
        catalogue, projection = self._export.catalogue, self._export.frame.projection
        yield DECLARATION
        yield (
            '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
            f'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns:hypomine="{NAMESPACE}">'
        )
        grid = projection.text if projection else None
        yield opening(
            "eventParameters", {"publicID": _identifier("catalogue"), "hypomine:projection": grid}
        )
        for name, event in catalogue.events.items():
            review = catalogue.reviews.get(name, Review())
            yield from filter(None, self._event(event, catalogue.origins.get(name), review))
        yield "</eventParameters>\n</q:quakeml>"

    def _event(self, event: Event, origin: Origin | None, review: Review) -> Iterator[str]:
        root = _identifier("event", event.name)
        yield opening("event", {"publicID": root})
        yield branch("description", leaf("text", event.name), leaf("type", "earthquake name"))
        yield leaf("type", _TYPES[review.kind]) + _comment(review.comment)
        counted: _Numbers = {}
        for number, pick in sorted(enumerate(event.picks, 1), key=lambda each: each[1].rejected):
            counted.setdefault((pick.sensor, pick.phase), number)
        lines = {counted.get((d.sensor, "P")): d for d in event.directions if not d.rejected}
        for number, pick in enumerate(event.picks, 1):
            line = self._backazimuth(lines[number], pick, origin) if number in lines else ""
            yield self._pick(pick, f"{root}/pick/{number}", line)
        if origin is not None:
            yield leaf("preferredOriginID", f"{root}/origin")
            yield from self._origin(origin, event, review, counted)
        if review.magnitude is not None:
            yield leaf("preferredMagnitudeID", f"{root}/magnitude")
            yield branch(
                "magnitude",
                _quantity("mag", review.magnitude),
                leaf("type", "Mw"),
                leaf("originID", f"{root}/origin" if origin else None),
                publicID=f"{root}/magnitude",
            )
        if review.local_magnitude is not None:
            yield branch(
                "magnitude",
                _quantity("mag", review.local_magnitude),
                leaf("type", "ML"),
                leaf("methodID", _identifier("method", "mine-formula")),
                publicID=f"{root}/local-magnitude",
            )
        yield _own(name=event.name, kind=review.kind, status=review.status, panel=review.panel)
        yield _own(energy=review.energy, moment=review.moment, corner=review.corner)
        yield _own(rigidity=review.rigidity, potency=review.potency, radius=review.radius)
        yield _own(apparentStress=review.apparent_stress, stressDrop=review.stress_drop)
        yield _own(energyRatio=review.energy_ratio, peakVelocity=review.peak_velocity)
        yield _own(sizeNote=review.size_note)
        if event.directions:
            entries = (
                self._direction(each, event, i) for i, each in enumerate(event.directions, 1)
            )
            yield branch("hypomine:directions", *entries)
        yield "</event>"

    def _pick(self, pick: Pick, identifier: str, backazimuth: str) -> str:
        code, fits = self._codes[pick.sensor], len(pick.channel) <= _LONGEST_CODE
        channel = pick.channel if pick.channel and fits else None
        return branch(
            "pick",
            _quantity("time", format_instant(pick.time), pick.uncertainty),
            branch("waveformID", networkCode=NETWORK_CODE, stationCode=code, channelCode=channel),
            leaf("phaseHint", pick.phase),
            leaf("polarity", _POLARITIES.get(pick.polarity)),
            leaf("evaluationMode", _MODES[pick.automatic]),
            leaf("evaluationStatus", "rejected" if pick.rejected else None),
            backazimuth,
            leaf("hypomine:sensor", None if code == pick.sensor else pick.sensor),
            leaf("hypomine:channel", None if fits else pick.channel),
            publicID=identifier,
        )

    def _backazimuth(self, line: Direction, pick: Pick, origin: Origin | None) -> str:
        """The end of the line that faces the source, from true north."""
        at, azimuth = self._export.sensor_at(pick.sensor, pick.time), line.azimuth
        if at and origin:
            towards = math.atan2(origin.east - at.east, origin.north - at.north)
            azimuth += 180 * (math.cos(towards - math.radians(azimuth)) < 0)
        azimuth += self._convergence(at)
        # Half of the line's variance is sideways, and counts for more on a steep line.
        sideways = math.sqrt(2) * math.cos(math.radians(line.dip))
        spread = min(line.uncertainty / sideways, 180) if line.uncertainty else None
        remark = "" if at and origin else _comment(_UNSIGNED)
        return _quantity("backazimuth", geography.bearing(azimuth), spread) + remark

    def _direction(self, line: Direction, event: Event, number: int) -> str:
        keys = ("sensor", "azimuth", "dip", "uncertainty", "linearity", "azimuth_only", "rejected")
        at = self._export.sensor_at(line.sensor, event.first_onset)
        values = {key: getattr(line, key) for key in keys}
        return branch(f"hypomine:direction{number}", **values, convergence=self._convergence(at))

    def _origin(
        self, origin: Origin, event: Event, review: Review, counted: _Numbers
    ) -> Iterator[str]:
        place, root = self._place(origin.position), _identifier("event", event.name)
        true = geography.turned(origin.covariance, place.convergence) if origin.covariance else None
        along, across = geography.metres_per_degree(place.latitude)
        east, north, up = (
            math.sqrt(max(true[k][k], 0)) / unit if true else None
            for k, unit in enumerate((across, along, 1))
        )
        # The standard demands a time, which directions alone do not give.
        time = (event.first_onset or 0) if origin.time is None else origin.time
        used = [each for each in origin.arrivals if each.weight > 0]
        seen, figures = self._export.geometry(event, origin), []
        if seen:
            reach = (distance / _DEGREE for distance in seen.reach)
            figures = [seen.azimuthal_gap, seen.secondary_azimuthal_gap, *reach]
        yield opening("origin", {"publicID": f"{root}/origin"})
        yield _quantity("time", format_instant(time))
        yield _quantity("latitude", place.latitude, north)
        yield _quantity("longitude", place.longitude, east)
        yield _quantity("depth", -origin.up, up)
        yield leaf("methodID", _identifier("method", origin.method))
        yield leaf("evaluationMode", _MODES.get(self._export.catalogue.automatic.get(event.name)))
        yield leaf("evaluationStatus", "preliminary" if review.status == "new" else review.status)
        yield branch(
            "quality",
            leaf("usedPhaseCount", len(used) or None),
            leaf("usedStationCount", len({each.sensor for each in used}) or None),
            leaf("standardError", origin.rms),
            *map(leaf, _GEOMETRY.split(), figures),
        )
        if true:
            yield _uncertainty(true)
        yield from map(_comment, origin.warnings)
        if not self._export.frame.projection:
            yield _comment(NOMINAL)
        network = self._export.frame.network
        for arrival in origin.arrivals:
            if number := counted.get((arrival.sensor, arrival.phase)):
                where = ""
                if seen and arrival.sensor in seen.azimuths:
                    azimuth = geography.bearing(seen.azimuths[arrival.sensor] + place.convergence)
                    where = leaf("azimuth", azimuth)
                    where += leaf("distance", seen.distances[arrival.sensor] / _DEGREE)
                yield branch(
                    "arrival",
                    leaf("pickID", f"{root}/pick/{number}"),
                    leaf("phase", arrival.phase),
                    where,
                    leaf("timeCorrection", offset_at(origin, network, arrival.sensor) or None),
                    leaf("timeResidual", arrival.residual),
                    leaf("timeWeight", arrival.weight),
                    publicID=f"{root}/arrival/{number}",
                )
        low, high = origin.up_interval or (None, None)
        yield _own(east=origin.east, north=origin.north, up=origin.up, upLow=low, upHigh=high)
        yield _own(convergence=place.convergence, untimed="true" if origin.time is None else None)
        yield "</origin>"


def _uncertainty(covariance: Covariance) -> str:
    least, most, azimuth = geography.ellipse_of(covariance)
    return branch(
        "originUncertainty",
        leaf("minHorizontalUncertainty", least),
        leaf("maxHorizontalUncertainty", most),
        leaf("azimuthMaxHorizontalUncertainty", azimuth),
        branch("confidenceEllipsoid", *map(leaf, ELLIPSOID_FIELDS, Ellipsoid.of(covariance))),
        leaf("preferredDescription", "confidence ellipsoid"),
        leaf("confidenceLevel", CONFIDENCE),
    )

"""The library's values as rows and JSON. These forms are part of the stored format."""

import base64
import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, fields
from functools import lru_cache
from typing import Any

import numpy as np

from hypomine.errors import ProjectError
from hypomine.events.delays import Corrections, StationTerm
from hypomine.events.observations import Direction, Pick
from hypomine.events.origins import Alternative, Arrival, DepthCurve, DirectionResidual, Origin
from hypomine.inference.settings import Settings
from hypomine.mine.grid import Volume
from hypomine.mine.sensors import Channel, Network, Sensor
from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.layered import Layer, LayeredModel
from hypomine.velocity.surface import Surface
from hypomine.velocity.voids import Mesh, Void

PICK_COLUMNS = "sensor, phase, time, uncertainty, rejected, polarity, channel, automatic"
DIRECTION_COLUMNS = (
    "sensor, azimuth, dip, uncertainty, linearity, azimuth_only, rejected, "
    "window_start, window_end, band_low, band_high, notch"
)
_LEVEL_LAYER = "top", "vp", "vs", "name", "anisotropy"
_ROOTS = ("poles", "zeros")
_RESULT = ["covariance", "up_interval", "alternatives", "arrivals", "directions"]
_RESULT += ["layer_probabilities", "depth_curve", "figures", "warnings"]


def pick_row(p: Pick) -> tuple[object, ...]:
    return p.sensor, p.phase, p.time, p.uncertainty, p.rejected, p.polarity, p.channel, p.automatic


def pick_from(row: Sequence[Any]) -> Pick:
    """The picks in an origin of format 1 end at the channel."""
    automatic = len(row) > 7 and bool(row[7])
    return Pick(row[0], row[1], row[2], row[3], bool(row[4]), row[5], row[6], automatic)


def direction_row(d: Direction) -> tuple[object, ...]:
    measured = d.sensor, d.azimuth, d.dip, d.uncertainty, d.linearity, d.azimuth_only, d.rejected
    return *measured, *(d.window or (None, None)), *(*(d.band or ()), None, None, None)[:3]


def direction_from(row: Sequence[Any]) -> Direction:
    sensor, azimuth, dip, uncertainty, linearity, azimuth_only, rejected, *fit = row
    window = None if fit[0] is None else (fit[0], fit[1])
    band: Any = tuple(fit[2:] if fit[4] else fit[2:4]) if any(fit[2:]) else None
    flags = bool(azimuth_only), bool(rejected)
    return Direction(sensor, azimuth, dip, uncertainty, linearity, *flags, window, band)


def network_json(sensors: Iterable[Sensor]) -> Any:
    return [asdict(x) | {"channels": list(map(_channel_json, x.channels))} for x in sensors]


def _channel_json(channel: Channel) -> Any:
    pairs = {key: [(x.real, x.imag) for x in getattr(channel, key)] for key in _ROOTS}
    return asdict(channel) | pairs


def _channel_from(content: Any) -> Channel:
    roots = {key: tuple(complex(*x) for x in content.get(key, ())) for key in _ROOTS}
    return Channel(**content | roots)


def network_from(content: Any) -> Network:
    return Network(
        Sensor(**{**sensor, "channels": tuple(map(_channel_from, sensor["channels"]))})
        for sensor in content
    )


def model_json(model: LayeredModel) -> tuple[str, Any]:
    """Its kind, and its content. Level layers of constant velocity are stored as in format 1."""
    level = [{key: getattr(layer, key) for key in _LEVEL_LAYER} for layer in model.layers]
    if model == LayeredModel(tuple(Layer(**each) for each in level)):
        return "layers", level
    return "3d", {
        "layers": [_fields(x) | {"surface": _packed(x.surface)} for x in model.layers],
        "grid": _packed(model.grid),
        "voids": [_fields(void) | {"mesh": _packed(void.mesh)} for void in model.voids],
        "spacing": model.spacing,
    }


@lru_cache(maxsize=8)
def model_from(kind: str, text: str) -> LayeredModel:
    """Every job opens the project anew, and would otherwise unpack a grid each time."""
    if kind not in ("layers", "3d"):
        raise ProjectError(
            f"The project has a velocity model of the kind '{kind}', which needs a newer Hypomine."
        )
    content = json.loads(text)
    if kind == "layers":
        return LayeredModel(tuple(Layer(**layer) for layer in content))
    return LayeredModel(
        tuple(
            Layer(**x | {"surface": _unpacked(Surface, x["surface"])}) for x in content["layers"]
        ),
        grid=_unpacked(VelocityGrid, content["grid"]),
        voids=tuple(Void(**x | {"mesh": _unpacked(Mesh, x["mesh"])}) for x in content["voids"]),
        spacing=content["spacing"],
    )


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _packed(value: Surface | VelocityGrid | Mesh | None) -> Any:
    """Each array as its shape, and its little-endian doubles, deflated and in base 64."""
    return value and {
        name: [array.shape, base64.b64encode(zlib.compress(array.astype("<f8"), 1)).decode()]
        for name, array in _fields(value).items()
        if array is not None
    }


def _unpacked(kind: type, content: Any) -> Any:
    def array(shape: list[int], text: str) -> Any:
        try:
            return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f8").reshape(shape)
        except zlib.error as error:
            raise ValueError(error) from None

    return content and kind(**{name: array(*each) for name, each in content.items()})


def settings_json(settings: Settings) -> Any:
    """What is automatic is null."""
    names = (field.name for field in fields(settings) if not field.kw_only)
    content = {name: getattr(settings, name) for name in names} | dict.fromkeys(settings.automatic)
    return content | {"volume": settings.volume and astuple(settings.volume)}


def settings_from(content: Any) -> Settings:
    values: dict[str, Any] = {
        key: tuple(v) if isinstance(v, list) else v for key, v in content.items()
    }
    volume = values.pop("volume", None)
    return Settings(volume=Volume(*volume) if volume else None, **values)


def corrections_json(corrections: Corrections) -> Any:
    content = {key: value for key, value in vars(corrections).items() if key != "model"}
    return content | {"region": astuple(corrections.region)}


def corrections_from(content: Any) -> Corrections:
    return Corrections(
        content["name"],
        Volume(*content["region"]),
        content["model_version"],
        tuple(StationTerm(*each) for each in content["terms"]),
        tuple(map(tuple, content["sites"])),
        content["events"],
    )


def result_json(origin: Origin) -> Any:
    """What an origin holds besides the columns of its row."""
    return {name: getattr(origin, name) for name in _RESULT}


def origin_from(columns: Sequence[Any], result: Any) -> Origin:
    method, east, north, up, time, rms = columns
    covariance, interval, curve = result["covariance"], result["up_interval"], result["depth_curve"]
    return Origin(
        *(method, east, north, up, time, rms),
        covariance and tuple(tuple(row) for row in covariance),
        interval and tuple(interval),
        tuple(Alternative(*each) for each in result["alternatives"]),
        tuple(Arrival(*each) for each in result["arrivals"]),
        tuple(DirectionResidual(*each) for each in result["directions"]),
        tuple(result["layer_probabilities"]),
        curve and DepthCurve(curve[0], curve[1], tuple(curve[2])),
        result["figures"],
        tuple(result["warnings"]),
    )

"""Mine plans from DXF drawings, through ezdxf."""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hypomine.errors import InputError
from hypomine.io.cad.dxf_repair import repaired
from hypomine.io.common.text import read_bytes
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Line, PlanLayer

_BINARY = b"AutoCAD Binary DXF"
_OPENING = re.compile(rb"^[ \t]*0[ \t]*\r?\nSECTION[ \t]*\r?\n[ \t]*2[ \t]*\r?\n", re.MULTILINE)
_CURVES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX"}
_FACES = {"3DFACE", "SOLID", "TRACE"}
# Lettering and marks, which are no workings, and so need no warning.
_NOTES = {"TEXT", "MTEXT", "ATTDEF", "POINT", "DIMENSION", "LEADER", "MULTILEADER", "VIEWPORT"}
# How far a chord may stray from its curve, in metres, and at most a hundredth of its size.
_SAG = 0.05
_FARTHEST = 1e9
_MOST_POINTS = 5_000_000

# What it would log on the terminal is told in the warnings.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class _UnreadKindError(Exception):
    """A sound entity of a kind that is not read."""


class _Drawn(NamedTuple):
    """`hidden` is by the entity's own flag or its block's, whatever the state of its layer."""

    layer: str
    line: Line
    hidden: bool
    face: bool


@dataclass(frozen=True)
class PlanFile:
    """`hidden` holds the keys of the layers that a drawing program would not show."""

    path: Path
    layers: tuple[PlanLayer, ...]
    warnings: tuple[str, ...]
    hidden: tuple[str, ...] = ()


def is_dxf(path: Path) -> bool:
    head = read_bytes(path, 8192).removeprefix(b"\xef\xbb\xbf")
    return head.startswith(_BINARY) or _OPENING.search(head) is not None


def read_dxf(path: Path, axes: Axes) -> PlanFile:
    """The lines of the model space, by layer. The plan takes the name of the file."""
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    notes: list[str] = []
    drawing = _load(path, notes)
    frozen, unseen = _hidden_layers(drawing)
    tracer = _Tracer(path, frozen)
    turn = np.array([axes.from_mine(row) for row in np.eye(3).tolist()])
    by_layer: dict[str, tuple[str, bool, list[Line]]] = {}
    for layer, line, hidden, _ in tracer.trace(drawing.modelspace()):
        # Bytes that fit no encoding arrive as surrogates, which cannot be shown.
        name = decode_dxf_unicode(layer).encode(errors="replace").decode().strip()
        off = layer.casefold() in unseen
        name += " (invisible)" if hidden and not off else ""
        by_layer.setdefault(name.casefold(), (name, hidden or off, []))[2].append(line @ turn)
    notes += tracer.notes
    if not by_layer:
        cause = "".join(f" {note[0].upper()}{note[1:]}" for note in notes)
        raise InputError(f"{path} holds no lines that a plan could be drawn from.{cause}")
    if unit := _foreign_unit(drawing):
        notes.append(
            f"the drawing says that its unit is {unit}, but its numbers were read as metres. "
            "If the plan does not fit the sensors, save it in metres and import it again."
        )
    layers = {
        layer: hidden
        for _, (name, hidden, lines) in sorted(by_layer.items())
        for layer in _layers(path.stem, name, lines, notes)
    }
    if unshown := [layer for layer, hidden in layers.items() if hidden]:
        notes.append(
            f"what the drawing hides starts hidden: {_listed(each.name for each in unshown)}. "
            "Mine ▸ Plan layers and seam shows it."
        )
    warnings = tuple(f"{path.name}: {note}" for note in notes)
    return PlanFile(path, tuple(layers), warnings, tuple(layer.key for layer in unshown))


def read_geometry(path: Path) -> tuple[list[Line], list[Line], list[str], str]:
    """The faces that are shown, the other lines and points, notes, and any foreign unit."""
    notes: list[str] = []
    drawing = _load(path, notes)
    frozen, unseen = _hidden_layers(drawing)
    drawn = (tracer := _Tracer(path, frozen)).trace(drawing.modelspace())
    for point in drawing.modelspace().query("POINT"):
        place = np.array([point.dxf.location.xyz])
        drawn.append(_Drawn(point.dxf.layer, place, bool(point.dxf.invisible), False))
    shown = [x for x in drawn if not (x.hidden or x.layer.casefold() in unseen)] or drawn
    notes += ["what the drawing hides is left out."] * (len(shown) < len(drawn))
    faces, lines = ([x.line for x in shown if x.face == kind] for kind in (True, False))
    return faces, lines, notes + tracer.notes, _foreign_unit(drawing)


def _hidden_layers(drawing: Any) -> tuple[set[str], set[str]]:
    """Those that are frozen, and those that are frozen or off."""
    frozen = {each.dxf.name.casefold() for each in drawing.layers if each.is_frozen()}
    return frozen, frozen | {each.dxf.name.casefold() for each in drawing.layers if each.is_off()}


def _load(path: Path, notes: list[str]) -> Any:
    """A damaged file fails in many ways, not all of them ezdxf's own, so each step takes any."""
    from ezdxf.filemanagement import dxf_stream_info, read, readfile

    data = read_bytes(path)
    binary = data.startswith(_BINARY)
    if binary or not ((repair := repaired(data)).skipped or repair.cut_short or repair.reordered):
        with suppress(Exception):
            return readfile(path).modelspace().doc
    if not binary:
        repair = repaired(data, _loads)
        if repair.cut_short:
            notes.append("the file is cut short, so part of the plan may be missing.")
        if repair.skipped:
            notes.append(f"the file is damaged. Skipped: {_listed(repair.skipped)}.")
        for without in ((), ("BLOCKS",), ("TABLES",), ("BLOCKS", "TABLES")):
            content = repair.content(without)
            with suppress(Exception):
                encoding = dxf_stream_info(io.StringIO(content.decode("latin-1"))).encoding
                return read(io.StringIO(content.decode(encoding, "replace"))).modelspace().doc
    raise InputError(f"{path} is too damaged to read. Save it again from the drawing program.")


def _loads(tags: list[bytes]) -> bool:
    """One entity that ezdxf cannot build would make it refuse the whole drawing."""
    from ezdxf.entities.factory import load
    from ezdxf.lldxf.extendedtags import ExtendedTags
    from ezdxf.lldxf.tagger import ascii_tags_loader, tag_compiler
    from ezdxf.lldxf.tags import group_tags

    text = b"\n".join([*tags, b"0", b"EOF", b""]).decode("latin-1")
    try:
        parts = list(group_tags(tag_compiler(ascii_tags_loader(io.StringIO(text)))))
        for part in parts[:-1]:
            load(ExtendedTags(part))
    except Exception:
        return False
    return True


def _foreign_unit(drawing: Any) -> str:
    from ezdxf.enums import InsertUnits

    # ezdxf makes up a header, in metres, for a file that has none.
    code = drawing.header.get("$INSUNITS", 0)
    if code in (InsertUnits.Unitless, InsertUnits.Meters):
        return ""
    names = {unit.value: unit.name.lower() for unit in InsertUnits} | {21: "US survey feet"}
    return names.get(code, "not the metre").replace("meters", "metres")


def _layers(plan: str, name: str, lines: list[Line], notes: list[str]) -> list[PlanLayer]:
    flat = tuple(line for line in lines if np.abs(line[:, 2]).max() < 1e-3)
    raised = tuple(line for line in lines if np.abs(line[:, 2]).max() >= 1e-3)
    if not (flat and raised):
        return [PlanLayer(plan, name, flat or raised, bool(flat))]
    # Left at zero, they would float hundreds of metres from the rest of the mine.
    apart = f"{name} (no elevation)"
    notes.append(
        f"layer '{name}' has lines with and without elevations. Those without are in '{apart}', "
        "which is laid in the seam."
    )
    return [PlanLayer(plan, name, raised, False), PlanLayer(plan, apart, flat, True)]


def _listed(items: Iterable[str], most: int = 8) -> str:
    names = list(items)
    rest = f"; and {len(names) - most} more" if len(names) > most else ""
    return "; ".join(names[:most]) + rest


class _Tracer:
    """Turns entities into lines, each with its layer, and counts those that it cannot."""

    def __init__(self, path: Path, frozen: set[str]) -> None:
        self.skipped: Counter[str] = Counter()
        self._path, self._frozen, self._points = path, frozen, 0
        self._blocks: dict[str, list[_Drawn] | None] = {}

    @property
    def notes(self) -> list[str]:
        told = _listed(f"{count} {what}" for what, count in self.skipped.items())
        return [f"skipped {told}."] * bool(told)

    def trace(self, entities: Iterable[Any]) -> list[_Drawn]:
        traced = []
        for entity in entities:
            kind, layer = entity.dxftype(), "0"
            if kind in _NOTES:
                continue
            try:
                layer = entity.dxf.layer
                if kind == "INSERT":
                    lines = list(self._inserted(entity))
                else:
                    own = bool(entity.dxf.invisible), kind in ("3DFACE", "MESH") or _is_mesh(entity)
                    lines = [_Drawn(layer, x, *own) for x in _outlines(entity) if len(x) > 1]
                for each in lines:
                    _check(each.line)
                traced += lines
            except InputError:
                raise
            except _UnreadKindError:
                self.skipped[f"{kind} on layer '{layer}' (a kind that is not read)"] += 1
            except Exception:  # ezdxf finds bad geometry only as it computes with it
                self.skipped[f"{kind} on layer '{layer}' (damaged or incomplete)"] += 1
        return traced

    def _inserted(self, insert: Any) -> Iterator[_Drawn]:
        name = insert.dxf.name.casefold()
        if name not in self._blocks:
            self._blocks[name] = None
            block = insert.block()
            if block is not None and not block.block.is_xref:
                self._blocks[name] = self.trace(block)
        lines = self._blocks[name]
        if lines is None:
            raise LookupError("The block is missing, lies in another file, or holds itself.")
        # Blocks within blocks let a small file unfold into more than memory holds.
        self._points += insert.mcount * sum(len(each.line) for each in lines)
        if self._points > _MOST_POINTS:
            raise InputError(
                f"{self._path} has over {_MOST_POINTS:,} points in its blocks. "
                "Save only the layers that show workings."
            )
        # A frozen layer hides all of a block, and one that is off only what lies on it.
        unseen = bool(insert.dxf.invisible) or insert.dxf.layer.casefold() in self._frozen
        for copy in insert.multi_insert() if lines and insert.mcount > 1 else [insert]:
            matrix = np.array(list(copy.matrix44().rows()))
            for layer, line, hidden, face in lines:
                # What a block draws on layer 0 takes the layer that it is placed on.
                own = insert.dxf.layer if layer == "0" else layer
                yield _Drawn(own, line @ matrix[:3, :3] + matrix[3, :3], hidden or unseen, face)


def _is_mesh(entity: Any) -> bool:
    return entity.dxftype() == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)


def _outlines(entity: Any) -> Iterator[Line]:
    from ezdxf.path import from_hatch, make_path

    kind = entity.dxftype()
    if _is_mesh(entity) or kind == "MLINE":
        for part in entity.virtual_entities():
            yield from _outlines(part)
    elif kind == "MESH":
        corners = np.array(list(entity.vertices), float).reshape(-1, 3)
        rings = [[*face, face[0]] for face in entity.faces] or entity.edges
        yield from (corners[np.array(ring, np.uint32)] for ring in rings)
    elif kind in ("HATCH", "MPOLYGON"):
        yield from map(_flattened, from_hatch(entity))
    elif kind in _CURVES or kind in _FACES:
        yield _flattened(make_path(entity))
    else:
        raise _UnreadKindError


def _flattened(curve: Any) -> Line:
    corners = _check(np.array([each.xyz for each in curve.control_vertices()]).reshape(-1, 3))
    if not curve.has_curves:
        return corners
    size = float(np.ptp(corners, axis=0).max())
    sag = max(min(_SAG, 0.01 * size) or _SAG, 1e-5 * size)
    return np.array([each.xyz for each in curve.flattening(sag, segments=4)])


def _check(line: Line) -> Line:
    if not (np.abs(line) < _FARTHEST).all():
        raise ValueError("A coordinate is no place on Earth.")
    return line

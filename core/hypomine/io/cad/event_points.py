"""Events as points for planning software, in DXF or VTK, on the mine's own axes."""

import io
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import SECOND, format_instant
from hypomine.io.common.writing import Export, edge_notes, on_edge, some, whole, write_whole
from hypomine.io.common.xml_text import legal

APPLICATION = "HYPOMINE"
# AutoCAD's numbers for red, blue and grey.
_COLOURS = {"tremor": 1, "blast": 5, "noise": 8, "rejected": 9}
# A string of extended data holds 255 bytes.
_LONGEST_TEXT = 200


def _located(export: Export) -> list[tuple[str, Origin, Review]]:
    catalogue = export.catalogue
    return [
        (name, catalogue.origins[name], catalogue.reviews.get(name, Review()))
        for name in catalogue.events
        if name in catalogue.origins
    ]


def _notes(export: Export) -> list[str]:
    lacking = some(name for name in export.catalogue.events if name not in export.catalogue.origins)
    notes = [f"Left out, for want of an origin: {lacking}."] if lacking else []
    return notes + edge_notes(export.catalogue, "The file marks each as on_edge.")


def write_dxf(path: Path, export: Export) -> list[str]:
    """A layer for each type of event. What is known of one is in its point's extended data."""
    from ezdxf.filemanagement import new
    from ezdxf.units import M

    drawing = new("R2010", units=M)
    drawing.appids.add(APPLICATION)
    # Small crosses: the default dot is too small to see.
    drawing.header["$PDMODE"], drawing.header["$PDSIZE"] = 3, -1
    for kind, colour in _COLOURS.items():
        drawing.layers.add(f"EVENTS_{kind.upper()}", color=colour)
    space = drawing.modelspace()
    for name, origin, review in _located(export):
        layer = f"EVENTS_{'rejected' if review.status == 'rejected' else review.kind}".upper()
        point = space.add_point(export.axes.to_mine(origin.position), {"layer": layer})
        known = {
            "event": " ".join(legal(name).splitlines()),
            "time": None if origin.time is None else format_instant(origin.time),
            "status": review.status,
            "energy": review.energy and f"{review.energy:.6g}",
            "magnitude": None if review.magnitude is None else f"{review.magnitude:z.2f}",
            "on_edge": "yes" if on_edge(origin) else None,
        }
        texts = [f"{key}={x}" for key, x in known.items() if x]
        texts += [f"warning={legal(each)}"[:_LONGEST_TEXT] for each in origin.warnings]
        point.set_xdata(APPLICATION, [(1000, each) for each in texts])
    text = io.StringIO()
    drawing.write(text)
    write_whole(path, text.getvalue().encode())
    return _notes(export)


def write_vtk(path: Path, export: Export) -> list[str]:
    with whole(path) as file:
        file.writelines(_vtk(export))
    return _notes(export)


def _vtk(export: Export) -> Iterator[bytes]:
    """The legacy form, which most programs read. Only its binary kind has a NaN for unknowns."""
    located, axes = _located(export), export.axes
    count, origins, reviews = len(located), [x[1] for x in located], [x[2] for x in located]
    yield f"# vtk DataFile Version 3.0\nEvents in metres, x,y,z = {axes}\nBINARY\n".encode()
    yield f"DATASET POLYDATA\nPOINTS {count} double\n".encode()
    yield np.array([axes.to_mine(each.position) for each in origins], ">f8").tobytes()
    if not count:
        return
    yield f"\nVERTICES {count} {2 * count}\n".encode()
    yield np.array([(1, index) for index in range(count)], ">i4").tobytes()
    numbers: dict[str, list[float | None]] = {
        "seconds_since_1970": [None if x.time is None else x.time / SECOND for x in origins],
        "energy": [each.energy for each in reviews],
        "magnitude": [each.magnitude for each in reviews],
        "rms": [each.rms for each in origins],
        "on_edge": [float(on_edge(each)) for each in origins],
    }
    for letter, (k, _) in zip("xyz", axes.senses, strict=True):
        numbers[f"{letter}_error"] = [
            math.sqrt(each.covariance[k][k]) if each.covariance else None for each in origins
        ]
    texts = {
        "event": [each[0] for each in located],
        "time": ["" if each.time is None else format_instant(each.time) for each in origins],
        "type": [each.kind for each in reviews],
        "status": [each.status for each in reviews],
        "warnings": [" ".join(each.warnings) for each in origins],
    }
    yield f"\nPOINT_DATA {count}\nFIELD events {len(numbers) + len(texts)}".encode()
    for name, values in numbers.items():
        yield f"\n{name} 1 {count} double\n".encode() + np.array(values, ">f8").tobytes()
    for name, words in texts.items():
        yield f"\n{name} 1 {count} string\n".encode()
        # The top two bits of a length say that it takes four bytes.
        yield from ((1 << 30 | len(data)).to_bytes(4) + data for data in map(str.encode, words))
    yield b"\n"

"""XML as a stream, in and out. Nothing but the file itself is read, and no entity is expanded."""

import codecs
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hypomine.errors import InputError
from hypomine.io.common import limits
from hypomine.io.common.text import chunks_of, marked_encoding, opening_text

# What the standards have no place for.
NAMESPACE = "urn:hypomine:quakeml:1"
OWN = f"{{{NAMESPACE}}}"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

_CHUNK = 1 << 16
# Elements this deep are handed over whole: a pick, an origin, a channel.
_DEPTH = 3
_ILLEGAL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = {ord(c): f"&#{ord(c)};" for c in '\t\n\r"'} | {38: "&amp;", 60: "&lt;", 62: "&gt;"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def root_of(path: Path) -> str | None:
    """The name of the outermost element, if this is XML."""
    text = opening_text(path).lstrip() if path.is_file() else ""
    if not text.startswith("<"):
        return None
    found = re.search(r"<(?:[\w.-]+:)?(\w[\w.-]*)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", text))
    return found[1] if found else None


def _chunks(path: Path) -> Iterator[bytes]:
    """An editor that saves in another encoding leaves the declaration as it was."""
    chunks = chunks_of(path, _CHUNK, limits.XML_BYTES)
    data = next(chunks, b"")
    marked = marked_encoding(data)
    decoder = codecs.getincrementaldecoder(marked)() if marked else None
    first = (decoder.decode(data).encode() if decoder else data).lstrip()
    stale = rb"[^>]*" if marked else rb"[^>]*(?i:utf-16)[^>]*"
    yield re.sub(rb"\A<\?xml\s" + stale + rb">", b"", first)
    for data in chunks:
        yield decoder.decode(data).encode() if decoder else data


def parts_of(path: Path, standard: str) -> Iterator[tuple[int, str, Any]]:
    """The depth, name and element of each of the outer elements, as it closes.

    It is then dropped, so a parent comes without its children. Its attributes are always there.
    """
    from lxml import etree

    limits.require_file(path, limits.XML_BYTES)
    parser = etree.XMLPullParser(
        ("start", "end"),
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
    )
    depth, inside = -1, 0
    try:
        for chunk in _chunks(path):
            parser.feed(chunk)
            for action, element in parser.read_events():
                if action == "start":
                    depth, inside = depth + 1, inside + 1
                    if not depth and element.getroottree().docinfo.doctype:
                        raise InputError(
                            f"{path} declares a DOCTYPE, which {standard} never needs, and "
                            "which could draw in other files. Remove it."
                        )
                    continue
                if depth <= _DEPTH:
                    yield depth, name_of(element), element
                    element.clear()
                    while depth and element.getprevious() is not None:
                        del element.getparent()[0]
                    inside = 0
                depth -= 1
            if inside > limits.XML_ELEMENTS:
                raise InputError(
                    f"{path} has an element with more than {limits.XML_ELEMENTS:,} others in it."
                )
        parser.close()
    except (etree.XMLSyntaxError, UnicodeError) as error:
        cause = str(getattr(error, "msg", "its text is damaged")).replace("\n", " ").rstrip(".")
        raise InputError(f"{path} is not readable {standard}: {cause}.") from None


def name_of(element: Any) -> str:
    """Without the standard's namespace, whatever its version. Others' elements keep theirs."""
    tag = str(element.tag)
    standard = tag.startswith(("{http://quakeml.org/xmlns/", "{http://www.fdsn.org/xml/station/"))
    return tag.rpartition("}")[2] if standard else tag


class Fields:
    """The texts inside an element, by paths such as time/value. Of repeats, the first counts."""

    def __init__(self, element: Any = ()) -> None:
        self.texts: dict[str, str] = {}
        self.elements: dict[str, Any] = {}
        self._gather(element, "")

    def _gather(self, element: Any, above: str) -> None:
        for child in element:
            key = above + name_of(child)
            if key not in self.elements:
                self.elements[key] = child
                if len(child):
                    self._gather(child, f"{key}/")
                else:
                    self.texts[key] = child.text or ""

    def text(self, key: str) -> str:
        return self.texts.get(key, "").strip()

    def number(self, key: str) -> float | None:
        return number_in(self.text(key), key.removeprefix(OWN).removesuffix("/value"))

    def required(self, key: str) -> float:
        if (value := self.number(key)) is None:
            raise InputError(f"{key.removeprefix(OWN).removesuffix('/value')} is missing")
        return value


def number_in(text: str | None, name: str) -> float | None:
    """XML's NaN stands for a value that is not known."""
    if not text or text.lower() == "nan":
        return None
    if not (_NUMBER.fullmatch(text.strip()) and math.fabs(value := float(text)) < 1e30):
        raise InputError(f"{name} is '{text[:40]}', which is not a usable number")
    return value


def name_in(text: str) -> str:
    if len(text) > limits.NAME_CHARACTERS:
        raise InputError(f"a name is longer than {limits.NAME_CHARACTERS} characters")
    return text


def legal(text: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return _ILLEGAL.sub("\ufffd", text)


def escaped(value: object) -> str:
    return legal(value).translate(_ESCAPES) if isinstance(value, str) else str(value)


def opening(name: str, attributes: dict[str, object]) -> str:
    given = (f' {key}="{escaped(each)}"' for key, each in attributes.items() if each is not None)
    return f"<{name}{''.join(given)}>"


def leaf(name: str, value: object) -> str:
    """Nothing, for a value that is not known."""
    return "" if value is None or value == "" else f"<{name}>{escaped(value)}</{name}>"


def branch(name: str, *inner: str, **attributes: object) -> str:
    return f"{opening(name, attributes)}{''.join(inner)}</{name}>"

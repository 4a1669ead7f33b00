"""A file's bytes as text."""

import codecs
import gzip
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from hypomine.errors import AmbiguousError, InputError
from hypomine.io.common import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond ASCII of the languages that each Windows code page serves.
_ALPHABETS = {
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüß"),
    "cp1252": ("äöüßé", "áéíñóúü", "àâæçéèêëîïôœùûü", "áâãàçéêíóôõú", "åäöæøé", "àèéìòù"),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяґєії",),
}
_SIGNS = set("°µ±²–—‘’“”„…§·×\xa0")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{0,40}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_LINES_JUDGED = 2000
_GZIP = b"\x1f\x8b"


class Text(NamedTuple):
    """`rivals` are other code pages in which the bytes make as good sense."""

    content: str
    encoding: str
    rivals: tuple[str, ...] = ()

    def require_certain(self, cell: str) -> None:
        data = cell.encode(self.encoding, "replace")
        readings = {page: data.decode(page, "replace") for page in (self.encoding, *self.rivals)}
        if len(set(readings.values())) > 1:
            ways = ", or ".join(f"'{text}' in {page}" for page, text in readings.items())
            raise AmbiguousError(
                f"the text is not UTF-8, and may read {ways}. Say which with --encoding, or "
                "name another, such as gbk",
                "encoding",
            )


@contextmanager
def faults_at(where: object) -> Iterator[None]:
    """Puts the file, and perhaps the line, before the cause of a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {str(error).rstrip('.')}.") from None


def read_bytes(path: Path, size: int = -1) -> bytes:
    limits.require_file(path, limits.TEXT_BYTES if size < 0 else None)
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def chunks_of(path: Path, size: int, most: int) -> Iterator[bytes]:
    """A file's bytes, `size` at a time, unpacked if it is gzipped."""
    packed, count = read_bytes(path, 2) == _GZIP, 0
    try:
        with gzip.open(path) if packed else path.open("rb") as file:
            while data := file.read(size):
                if (count := count + len(data)) > most:
                    raise InputError(
                        f"{path} unpacks to more than the limit for such a file, "
                        f"{most // limits.MEGABYTE:,} MB. Split it."
                    )
                yield data
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged gzip file, or is cut short.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def unpacked(path: Path) -> bytes:
    """The bytes of a text, which may be gzipped."""
    if read_bytes(path, 2) != _GZIP:
        return read_bytes(path)
    data = b"".join(chunks_of(path, limits.MEGABYTE, limits.TEXT_BYTES))
    if b"\0" in data[:8192].rstrip(b"\0") and not marked_encoding(data):
        raise InputError(f"{path} is gzipped, and holds no text. Unpack it first.")
    return data


def read_text(path: Path, encoding: str | None = None) -> str:
    """For a format whose words are all ASCII, where a code page changes nothing that counts."""
    return decoded(path, unpacked(path), encoding).content


def opening_text(path: Path) -> str:
    """Enough of a file's start to tell its format."""
    data = next(chunks_of(path, 40_000, limits.TEXT_BYTES), b"")
    return data.decode(marked_encoding(data) or "utf-8", "replace")


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), _unmarked_utf16(data))


def decoded(path: Path, data: bytes, fallback: str | None = None) -> Text:
    """By its mark, or as UTF-8 if it is that. Only otherwise does the `fallback` count."""
    encoding = marked_encoding(data)
    if encoding is None and b"\0" in data.rstrip(b"\0"):
        raise InputError(f"{path} is not text. Save it as CSV or xlsx.")
    try:
        return Text(data.decode(encoding or "utf-8").rstrip("\0\x1a"), encoding or "utf-8")
    except UnicodeDecodeError as error:
        line, first = data.count(b"\n", 0, error.start) + 1, error.start
    if encoding:
        kind = encoding.removesuffix("-sig").upper()
        raise InputError(f"{path}, row {line}: this {kind} text is damaged, or mixed with another.")
    # Two bytes of Chinese or Japanese may pass for a letter of UTF-8.
    if not fallback and not data[:first].isascii():
        raise AmbiguousError(
            f"{path}, row {line}: this is not UTF-8, or is UTF-8 mixed with other text. If it has "
            "one encoding, name that with --encoding, such as gbk, shift_jis or cp1250.",
            "encoding",
        )
    if fallback:
        try:
            return Text(data.decode(fallback).rstrip("\0\x1a"), fallback)
        except UnicodeError:
            raise AmbiguousError(
                f"{path} is not in {fallback}. Name another with --encoding.", "encoding"
            ) from None
    page, *rivals = _likely_pages(data[max(first - 40, 0) :]) or _ALPHABETS
    return Text(data.decode(page, "replace").rstrip("\0\x1a"), page, tuple(rivals))


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:200]
    zeros = Counter(i % 2 for i, byte in enumerate(start) if not byte)
    if len(zeros) == 1 and max(zeros.values()) > 0.3 * len(start):
        return "utf-16-le" if zeros[1] else "utf-16-be"
    return None


def _likely_pages(data: bytes) -> list[str]:
    """Those in which all the words are of one language, or failing that of the right script.

    The statistics that libraries use cannot tell from so few words.
    """
    lines = [line for line in data.splitlines() if not line.isascii()][:_LINES_JUDGED]
    found = {word for line in lines for word in _WORD.findall(line[:2000])}
    pages: dict[bool, list[str]] = {True: [], False: []}
    for page, alphabets in _ALPHABETS.items():
        words = [[c for c in w.decode(page, "replace").lower() if c not in _SIGNS] for w in found]
        foreign = [[letter for letter in word if not letter.isascii()] for word in words]
        pairs = list(zip(words, foreign, strict=True))
        if page == "cp1251":
            shaped = all(len(own) in (0, len(word)) for word, own in pairs)
            # Chinese read as Cyrillic has capitals anywhere.
            tails = (word.decode(page, "replace")[1:] for word in found)
            shaped = shaped and all(tail in (tail.lower(), tail.upper()) for tail in tails)
        else:
            shaped = all(len(own) < max(len(word), 4) for word, own in pairs)
        letters = {letter for own in foreign for letter in own}
        if shaped:
            pages[any(letters <= set(alphabet) for alphabet in alphabets)].append(page)
    return pages[True] or (pages[False] if len(pages[False]) > 1 else [])

"""The text layer under every reader: unpacking, decoding, line endings and errors that name the line."""

import bz2
import codecs
import gzip
import lzma
import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from neuroopt.errors import InputError

MOST_VARIABLES = 50_000_000
MOST_BYTES = 4 * 2**30

_UNPACKERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Characters that editors and web pages put in place of plain ones.
_LOOK_ALIKES = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}
_INTEGER = re.compile(r"[+-]?[0-9]{1,300}")
_REAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


@dataclass(frozen=True)
class Line:
    """A line that is not blank. `end` is where the next one starts in the text."""

    source: str
    number: int
    words: list[str]
    end: int

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}, line {self.number}: {cause}")

    def quoted(self) -> str:
        return _quote(" ".join(self.words))

    def integer(self, position: int, what: str, low: int, high: int) -> int:
        word = self.words[position]
        if not _INTEGER.fullmatch(word):
            raise self.error(f"{what} must be a whole number, not {_quote(word)}")
        if not low <= int(word) <= high:
            raise self.error(f"{what} must be from {low} to {high}, not {word}")
        return int(word)

    def coefficient(self, position: int, what: str) -> int | float:
        word = self.words[position]
        if _INTEGER.fullmatch(word):
            return int(word)
        if not _REAL.fullmatch(word) or not math.isfinite(float(word)):
            hint = "; write decimals with a point, and no thousands separator" if "," in word else ""
            raise self.error(f"{what} must be a finite number, not {_quote(word)}{hint}")
        return float(word)


@dataclass(frozen=True)
class Text:
    """A whole file, decoded, with every line ending in a line feed."""

    name: str
    content: str

    @classmethod
    def load(cls, path: Path) -> "Text":
        content = _decode(_unpack(path)).replace("\r\n", "\n").replace("\r", "\n")
        for odd, plain in _LOOK_ALIKES.items():
            content = content.replace(odd, plain)
        text = cls(str(path), content)
        if "\0" in content:
            raise text.error("this is not a text file")
        if not content or content.isspace():
            raise text.error("the file is empty")
        return text

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def lines(self, after: Line | None = None) -> Iterator[Line]:
        number, start = (after.number, after.end) if after else (0, 0)
        while start < len(self.content):
            end = self.content.find("\n", start) + 1 or len(self.content)
            number += 1
            if words := self.content[start:end].split():
                yield Line(self.name, number, words, end)
            start = end


def is_integer(word: str) -> bool:
    return _INTEGER.fullmatch(word) is not None


def numbered_labels(count: int) -> list[str]:
    """Variables named as a file that counts from 1 names them."""
    return [str(number) for number in range(1, count + 1)]


def _unpack(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            start = file.peek(8)
            unpack = next((unpack for magic, unpack in _UNPACKERS.items() if start.startswith(magic)), None)
            stream = unpack(file) if unpack else file  # type: ignore[operator]
            data = bytearray()
            while chunk := stream.read(2**24):
                data += chunk
                if len(data) > MOST_BYTES:
                    raise InputError(
                        f"{path}: the file holds over {MOST_BYTES // 2**30} GiB, which is the limit"
                    )
            return bytes(data)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"the archive is damaged or cut short ({error})"
        raise InputError(f"{path}: cannot read the file: {cause}") from None


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        # Only comments and titles can hold a legacy code page's letters, so any one will do.
        return data.decode("latin-1")


def _quote(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")

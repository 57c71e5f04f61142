"""Text files as people save them: packed or not, in any usual encoding, with any line ends."""

import codecs
import contextlib
import gzip
import io
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO, TextIO, cast

from engine.errors import UserError
from engine.formats.atomic import AnyPath

MEGABYTE = 10**6
LONGEST_LINE = 100_000
_SAMPLE_BYTES = 1 << 16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted spreadsheet; save it as CSV",
    b"SQLite format 3": "a database; if it is a project, open it as one",
    b"%PDF": "a PDF document",
}
_UTF8 = "utf-8-sig"
_WESTERN = "gtoc5-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are taken as Windows-1252. The guess can change a name, never a number."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_WESTERN, _as_western)


class _Source(io.RawIOBase):
    """Bytes up to a limit, which a packed file or a pipe does not announce. Notes whether they are UTF-8."""

    def __init__(self, stream: BinaryIO, limit_bytes: int, refusal: UserError) -> None:
        self._stream, self._left, self._refusal = stream, limit_bytes, refusal
        self._decoder = codecs.getincrementaldecoder("utf-8")()
        self.is_utf8 = True

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._stream.read(len(buffer))
        self._left -= len(data)
        if self._left < 0:
            raise self._refusal
        if self.is_utf8:
            try:
                self._decoder.decode(data)
            except UnicodeDecodeError:
                self.is_utf8 = False
        buffer[: len(data)] = data
        return len(data)


@contextlib.contextmanager
def open_text(path: AnyPath, what: str, limit_bytes: int) -> Iterator[TextIO]:
    """Stream a file that holds `what` ("a catalogue"), with "\\n" for line ends. Failures are `UserError`."""
    too_large = UserError(
        f"{path} holds more than {limit_bytes / MEGABYTE:g} MB, the limit for {what}, packed or unpacked"
    )
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > limit_bytes:
                raise too_large
            unpacked = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            data = io.BufferedReader(_Source(cast(BinaryIO, unpacked), limit_bytes, too_large), _SAMPLE_BYTES)
            encoding = _encoding(path, what, data.peek(_SAMPLE_BYTES))
            yield io.TextIOWrapper(data, encoding, errors=_WESTERN if encoding == _UTF8 else "strict")
    except (EOFError, zlib.error, gzip.BadGzipFile, UnicodeError) as error:
        raise UserError(f"{path} is damaged or cut short ({error}); get a new copy") from error
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror or error}") from error


def peek(stream: TextIO) -> str:
    """The start of a stream from `open_text` that has not been read yet. It may be a pipe."""
    return cast(io.BufferedReader, stream.buffer).peek().decode(stream.encoding, errors="ignore")


def code_page_was_guessed(stream: TextIO) -> bool:
    """Whether some of what was read from a stream of `open_text` was taken as Windows-1252."""
    return stream.encoding == _UTF8 and not cast(_Source, cast(io.BufferedReader, stream.buffer).raw).is_utf8


def limited_lines(path: AnyPath, stream: TextIO, most_lines: int) -> Iterator[str]:
    """The lines of a large file. One that is all blank lines, or all one line, is refused early."""
    for number, line in enumerate(iter(partial(stream.readline, LONGEST_LINE), ""), 1):
        if len(line) == LONGEST_LINE:
            raise UserError(f"{path}, line {number}: the line is longer than {LONGEST_LINE:,} characters")
        if number > most_lines:
            raise UserError(f"{path} has more than {most_lines:,} lines, which is the limit; split it")
        yield line


def read_lines(path: AnyPath, what: str, limit_bytes: int) -> list[str]:
    """The lines of a small file, without their ends or the mark that DOS puts at the end of a file."""
    with open_text(path, what, limit_bytes) as stream:
        return [line.rstrip("\n\x1a") for line in limited_lines(path, stream, most_lines=limit_bytes // 50)]


def _encoding(path: AnyPath, what: str, sample: bytes) -> str:
    if not sample:
        raise UserError(f"{path} is empty; it should hold {what}")
    for mark, encoding in _MARKS.items():
        if sample.startswith(mark):
            return encoding
    for mark, kind in _NOT_TEXT.items():
        if sample.startswith(mark):
            raise UserError(f"{path} is not {what} in a text format: it is {kind}")
    if sample.count(0) <= len(sample) // 100:
        return _UTF8
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if sample[high::2].count(0) > len(sample) / 4 > 10 * sample[low::2].count(0):
            return encoding
    raise UserError(f"{path} is not a text file; it should hold {what}")


def one_line(text: str) -> str:
    """Text without line breaks or control characters, so that it cannot leave its comment or cell."""
    if not text.isprintable():
        text = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u200b\ufeff]", " ", text)
    return " ".join(text.split())


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:39] + "…")


def ascii_line(text: str) -> str:
    """One line of printable ASCII, for formats that allow no more."""
    return unicodedata.normalize("NFKD", one_line(text)).encode("ascii", "ignore").decode()

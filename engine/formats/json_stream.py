"""JSON that is read a piece at a time: a whole catalogue may be a gigabyte. Numbers stay as their text."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from engine.errors import LineError

_CHUNK = 1 << 20  # characters
_LONGEST_VALUE = 32 * _CHUNK
_BETWEEN_VALUES = re.compile(r"[\s,:\x1a]*")
_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False).raw_decode


class JsonStream:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._text, self._at, self._ended = stream, "", 0, False
        self.line = 1

    def peek(self) -> str:
        """The character that the next value starts with; empty at the end."""
        while True:
            if len(self._text) - self._at < _CHUNK:
                self._read(2 * _CHUNK)
            between = _BETWEEN_VALUES.match(self._text, self._at)
            assert between
            self._pass(between.end())
            if self._at < len(self._text) or self._ended:
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _decode(self._text, self._at)
            except (json.JSONDecodeError, RecursionError) as error:
                held = len(self._text) - self._at
                if not self._ended and held < _LONGEST_VALUE:
                    self._read(held)
                    continue
                self._pass(getattr(error, "pos", self._at))
                cause = getattr(error, "msg", "it is nested too deeply")
                raise LineError(self.line, f"the JSON is damaged or cut short ({cause})") from error
            self._pass(end)
            return value

    def entries(self) -> Iterator[int]:
        """Enter a list or an object. Stops at each entry, for the caller to read, and gives its line."""
        closing = "]" if self.peek() == "[" else "}"
        self._at += 1
        while (ahead := self.peek()) != closing:
            if not ahead:
                raise LineError(self.line, "the JSON is not closed, so the file is cut short; get a new copy")
            yield self.line
        self._at += 1

    def _read(self, count: int) -> None:
        if not self._ended:
            more = self._stream.read(count)
            self._text, self._at, self._ended = self._text[self._at :] + more, 0, not more

    def _pass(self, end: int) -> None:
        self.line += self._text.count("\n", self._at, end)
        self._at = end

"""Numbers as people and programs spell them. Failures are `ValueError`s that users can read."""

import math
import re
import unicodedata
from typing import Any

from engine.formats.text import quoted

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "D": "e", "d": "e", "°": None})
_FILLERS = ("and", "the", "none")  # in a list of words
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[,.'’\s])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d*)?")


def number(text: str, decimal_comma: bool | None = None) -> float:
    """A finite number, with a decimal point or comma, grouped thousands, or a Fortran exponent.

    `decimal_comma` says what the rest of the file uses, where that is known. It decides "4,000".
    """
    plain = unicodedata.normalize("NFKC", text).strip().lstrip("'").translate(_SPELLINGS)
    if grouped := _GROUPED.fullmatch(plain):
        mark = grouped["mark"]
        alone = mark in ".," and len(re.findall(r"\D", plain.lstrip("+-"))) == 1
        if alone and mark == "," and decimal_comma is None:
            raise ValueError(f"{quoted(text)} may have a decimal comma or a thousands comma; use a point")
        if not alone or (mark == "," and not decimal_comma):
            plain = plain.replace(mark, "")
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a number") from None
    if not math.isfinite(value):
        raise ValueError(f"{quoted(text)} is not a finite number")
    return value


def whole_number(text: str) -> int | None:
    """An id, even as a spreadsheet shows it: "4,893" or "4893.0". None for any other text."""
    found = re.fullmatch(r"[#'+]?(?:([1-9]\d{0,2}(?:[,.'’\s]\d{3}){1,2})|(\d{1,9})(?:[.,]0+)?)", text.strip())
    return int(found[2] or re.sub(r"\D", "", found[1])) if found else None


def polynomial(terms: Any) -> Any:
    """Terms as a list of numbers, from a list, one number, or text with commas, semicolons or blanks."""
    if isinstance(terms, str):
        text = terms.strip().strip("[]()")
        terms = re.split(r"[;\s]+" if ";" in text else r",?\s+|,", text.strip(" ,;"))
        if ";" not in text and re.search(r"\d,\d", text) and ("." not in text or " " in text):
            raise ValueError(f"{quoted(text)} can be read in two ways; put a semicolon between the terms")
    if not isinstance(terms, list | tuple):
        return [terms]
    return [number(term) if isinstance(term, str) else term for term in terms]


def choices(value: Any, known: tuple[str, ...]) -> Any:
    """Some of the `known` words, from a list or from text such as "venus, Earth". Others stay as they are."""
    if isinstance(value, str):
        value = [word for word in re.findall(r"[^\s,;+&\[\]\"'“”‘’]+", value) if word.lower() not in _FILLERS]
    if not isinstance(value, list | tuple):
        return value
    spelled = {word.casefold(): word for word in known}
    return [spelled.get(str(each).strip().casefold(), each) for each in value]

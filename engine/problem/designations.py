"""The ways to name a small body: number, name, provisional designation, packed form and SPK-ID.

Packed forms follow the Minor Planet Center's "Packed Provisional and Permanent Designations", and SPK-IDs
NAIF's "Integer ID codes".
"""

import re
import string
import unicodedata
import zlib
from typing import NamedTuple

_BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
_ORDER_LETTERS = string.ascii_uppercase.replace("I", "")
_FIRST_TILDE_NUMBER = 620_000
_FIRST_EXTENDED_ORDER = 620 * len(_ORDER_LETTERS)  # in a half-month; the seven old characters end there
_MOST_IN_HALF_MONTH = 40_000  # designations that a `lasting_id` has room for
_FIRST_MODERN_YEAR = 1925  # before it, 1899 CA is written A899 CA
_SPK_ORIGINS = {2_000_000: 1_000_000, 20_000_000: 30_000_000}  # old and new, with their counts of numbers

_PROVISIONAL = r"(?:1[89]|2[01]|A[89])\d\d[\s_]*[A-Y]\s*[A-Z]\s*\d*|\d{4}\s*(?:P-?L|T-?[123])"
_COMET = r"\d{1,4}[PDI](?:-[A-Z]{1,2})?(?=/|$)|[PCDXA]/\s*\d{4}\s*[A-Y][A-Z]?\d*(?:-[A-Z]{1,2})?"
_DESIGNATION = re.compile(rf"(?i)\(?\s*({_PROVISIONAL})\s*\)?$|({_COMET})(.*)")
_NUMBER = re.compile(r"\(?\s*(\d{1,9})\s*(?:\)|$|(?=[\s(]|[^\W\d]{2}))")
_IN_BRACKETS = re.compile(rf"(?i)(.*)\(\s*({_PROVISIONAL})\s*\)$")


def name_key(text: str) -> str:
    """A name without case, accents, spaces or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", text if text.isascii() else unicodedata.normalize("NFKD", text)).casefold()


class NameParts(NamedTuple):
    """Of "433 Eros (A898 PA)": 433, "eros" and "1898pa". What a name lacks is 0 or empty."""

    number: int = 0
    name: str = ""
    designation: str = ""

    def agrees_with(self, other: "NameParts") -> bool:
        """Whether both can mean one body, which may have had several designations."""
        same = [bool(ours) and ours == theirs for ours, theirs in zip(self, other, strict=True)]
        number, name, designation = same
        if self.number and other.number:
            return number and (name or not (self.name and other.name))
        return designation or (name and not (self.designation and other.designation))


def name_parts(text: str) -> NameParts:
    text = text.strip()
    number = number_in(text)
    if number and (found := _NUMBER.match(text)):
        text = text[found.end() :].strip()
    if found := _DESIGNATION.match(text):
        return NameParts(number, name_key(found[3] or ""), _designation_key(found[1] or found[2]))
    if found := _IN_BRACKETS.match(text):
        return NameParts(number, name_key(found[1]), _designation_key(found[2]))
    return NameParts(number, name_key(text))


def short_name(name: str) -> str:
    """Of "433 Eros (A898 PA)", "433 Eros". One with a number and a designation alone keeps both."""
    found = _IN_BRACKETS.match(name)
    return found[1].strip() if found and re.search(r"[^\W\d]", found[1]) else name


def is_comet(name: str) -> bool:
    """By its designation, such as 67P or C/2020 F3."""
    return bool(re.match(r"\s*(\d{1,4}[PD]\b|[PCDX]/\s*\d{4})", name))


def lasting_id(name: str) -> int:
    """One that is the same in every edition of a list: the asteroid's number, or else nine digits that spell
    its provisional designation's year since 1800, half-month and order.
    """
    if number := number_in(name):
        return number
    if found := re.fullmatch(r"(19\d\d|2\d{3}) ([A-HJ-Y])([A-HJ-Z])([1-9]\d{0,3})?", name):
        order = int(found[4] or 0) * len(_ORDER_LETTERS) + _ORDER_LETTERS.index(found[3])
        if order < _MOST_IN_HALF_MONTH:
            half_month = _ORDER_LETTERS.index(found[2])
            return (int(found[1]) - 1800) * 1_000_000 + half_month * _MOST_IN_HALF_MONTH + order
    return 90_000_000 + zlib.crc32(name.encode()) % 10_000_000


def number_in(name: str) -> int:
    """The asteroid's number that a name starts with, or 0. The 2024 of "2024 YR4" is none."""
    found = _NUMBER.match(name)
    return int(found[1]) if found and not _DESIGNATION.match(name) else 0


def _designation_key(text: str) -> str:
    return re.sub(r"^a(?=[89]\d\d[a-z]{2})", "1", name_key(text))


def number_of_spk_id(spk_id: int) -> int:
    """0 for the SPK-ID of a comet or of an unnumbered asteroid."""
    return next((spk_id - first for first, count in _SPK_ORIGINS.items() if 0 < spk_id - first < count), 0)


def unpacked_name(packed: str) -> str:
    """00433 is "(433)", K07Tf8A is "2007 TA418" and 0002P is "2P". Empty for what is not packed.

    Letters may be in either case, but for those that stand for digits in base 62.
    """
    upper = packed.upper()
    if not packed.isascii():
        return ""
    if re.fullmatch(r"[0-9A-Z]\d{4}", upper):
        return f"({10_000 * _base_62(packed[0]) + int(packed[1:])})"
    if re.fullmatch(r"~[0-9A-Z]{4}", upper):
        return f"({_FIRST_TILDE_NUMBER + _base_62(packed[1:])})"
    if re.fullmatch(r"0\d{3}[PDI]", upper):
        return f"{int(upper[:4])}{upper[4]}"
    if re.fullmatch(r"(PL|T[123])S\d{4}", upper):
        return f"{upper[3:]} {upper[0]}-{upper[1]}"
    if re.fullmatch(r"_[0-9A-Z][A-Y][0-9A-Z]{4}", upper):
        cycle, letter = divmod(_FIRST_EXTENDED_ORDER + _base_62(packed[3:]), len(_ORDER_LETTERS))
        return f"{2000 + _base_62(upper[1])} {upper[2]}{_ORDER_LETTERS[letter]}{cycle}"
    if found := re.fullmatch(r"([PCDXA]?)([I-L]\d\d)([A-Y])[0-9A-Z]\d([0A-Z])", upper):
        kind, year, half_month, last = found.groups()
        year, cycle = f"{_base_62(year[0])}{year[1:]}", 10 * _base_62(packed[-3]) + int(packed[-2])
        if kind:
            fragment = f"-{last}" if packed[-1].islower() else ""
            return f"{kind}/{year} {half_month}{'' if fragment else last.strip('0')}{cycle or ''}{fragment}"
        if last != "0":
            year = f"A{year[1:]}" if int(year) < _FIRST_MODERN_YEAR else year
            return f"{year} {half_month}{last}{cycle or ''}"
    return ""


def _base_62(text: str) -> int:
    return sum(_BASE_62.index(digit) * 62**power for power, digit in enumerate(reversed(text)))

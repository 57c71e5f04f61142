"""Fetches the Minor Planet Center's newest near-Earth list. Nothing else in the program uses the internet."""

import http.client
import tempfile
import urllib.error
import urllib.request
from collections.abc import Callable
from datetime import date
from pathlib import Path

from engine.errors import UserError
from engine.formats.catalogues import near_earth
from engine.formats.catalogues.packed import PackedList, with_lasting_ids, write_packed
from engine.formats.catalogues.reader import read_catalogue
from engine.formats.text import MEGABYTE, one_line
from engine.problem.catalogue import Catalogue

URL = "https://minorplanetcenter.net/Extended_Files/nea_extended.json.gz"
_LAYOUT = "Minor Planet Center JSON"  # in which a cut always shows
_LIMIT_BYTES, _PATIENCE_S = 200 * MEGABYTE, 30.0
_MOST_REJECTED = 0.01  # of the rows
_UNCHANGED = "The list that you had is unchanged"


def fetch_near_earth(url: str = URL, progress: Callable[[str], None] | None = None) -> str:
    """Replace the list `near-earth` with the newest, and say what it has. A `UserError` leaves it whole.

    `progress` gets a few words now and then, and may raise to cancel.
    """
    say = progress or (lambda text: None)
    if not url.lower().startswith(("https://", "http://")):
        raise UserError(f"{url} is not a web address; to use a file, give it as the catalogue")
    try:
        with tempfile.TemporaryDirectory() as folder:
            _download(url, path := Path(folder, "download"), say)
            catalogue = _checked(url, path, say)
    except urllib.error.HTTPError as error:
        cause = f"the server answered {error.code} {one_line(str(error.reason))[:80]}"
        raise UserError(f"cannot fetch {url}: {cause}. {_UNCHANGED}; try again later") from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = one_line(str(getattr(error, "reason", error)))[:200] or "the connection broke"
        raise UserError(
            f"cannot fetch {url}: {cause}. {_UNCHANGED}; check the network, and try again"
        ) from error
    credit = near_earth.CREDIT if url == URL else f"{near_earth.CREDIT}, from another address"
    write_packed(near_earth.fetched_path(), PackedList(catalogue, date.today().isoformat(), credit))
    return near_earth.near_earth_list().summary


def _download(url: str, path: Path, say: Callable[[str], None]) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": "gtoc5"})
    with urllib.request.urlopen(request, timeout=_PATIENCE_S) as answer, open(path, "wb") as file:
        promised = int(answer.headers.get("Content-Length") or 0)
        while chunk := answer.read1(MEGABYTE // 4):
            file.write(chunk)
            say(f"Fetching: {file.tell() / MEGABYTE:.1f} MB")
            if file.tell() > _LIMIT_BYTES:
                raise ValueError(f"it is over {_LIMIT_BYTES // MEGABYTE} MB")
        if file.tell() < promised:
            raise ValueError(f"the download was cut after {file.tell():,} of {promised:,} bytes")


def _checked(url: str, path: Path, say: Callable[[str], None]) -> Catalogue:
    try:
        read = read_catalogue(path, lambda rows: say(f"Reading: {rows:,} rows"))
        fault = "" if read.layout == _LAYOUT else f"its layout is {read.layout}"
        if len(read.rejected) > _MOST_REJECTED * len(read.catalogue):
            fault = f"{len(read.rejected):,} rows cannot be used, such as {read.rejected[0]}"
    except UserError as error:
        fault = str(error).replace(str(path), "it")
        fault = "it is a web page" if path.read_bytes()[:200].lstrip().startswith(b"<") else fault
    if fault:
        raise UserError(
            f"what came from {url} is not a whole list of the Minor Planet Center's ({fault}). "
            f"{_UNCHANGED}; try again later"
        )
    return with_lasting_ids(read.catalogue)

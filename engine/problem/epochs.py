"""A whole catalogue at another epoch, through the real sky."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.astro.orbits import EPOCH, A, osculating
from engine.errors import UserError
from engine.problem.catalogue import Catalogue
from engine.sky import de440, store
from engine.sky.carried import Carried, why_lost

CARRYING = "Carrying asteroids through the real sky"  # as a stage of progress
_BLOCK = 4 * store.BLOCK  # one date takes little room, and fewer files are quicker to find
_MOST_DOUBT_KM = 1000.0  # the usual distance of a rendezvous


class DatedCatalogue(NamedTuple):
    catalogue: Catalogue
    left_out: tuple[str, ...]  # a sentence for each asteroid that has no ellipse at that date


def catalogue_at(
    catalogue: Catalogue, mjd: float, progress: Callable[[int], None] | None = None
) -> DatedCatalogue:
    """With the elements that osculate at the date. `progress` gets the rows done, and may raise to cancel.

    It uses all cores, and the result is cached.
    """
    if not de440.FIRST_MJD <= mjd <= de440.LAST_MJD:
        raise UserError(f"MJD {mjd:.10g} is outside DE440, which covers {de440.SPAN}; choose a date in those")
    blocks = np.split(catalogue.elements, range(_BLOCK, len(catalogue), _BLOCK))
    threads, parts = ThreadPoolExecutor(os.cpu_count()), []
    try:
        for part in threads.map(lambda block: store.kept(block, np.array([float(mjd)])), blocks):
            parts.append(part)
            if progress:
                progress(min(len(parts) * _BLOCK, len(catalogue)))
    finally:
        threads.shutdown(cancel_futures=True)
    states, doubt_km, ends = Carried(*map(np.concatenate, zip(*parts, strict=True)))
    with np.errstate(invalid="ignore"):
        elements = osculating(states[:, 0], mjd, de440.UNITS)
    elements = np.where(catalogue.elements[:, [EPOCH]] == mjd, catalogue.elements, elements)
    known, left_out = (elements[:, A] > 0) & (doubt_km[:, 0] <= _MOST_DOUBT_KM), []
    for row in np.flatnonzero(~known):
        why = why_lost(catalogue.elements[row, EPOCH], ends[row], mjd, doubt_km[row, 0], _MOST_DOUBT_KM)
        left_out.append(
            f"{catalogue.label(int(catalogue.ids[row]))} {why or 'is not on an ellipse at that date'}."
        )
    return DatedCatalogue(replace(catalogue, elements=elements).take(np.flatnonzero(known)), tuple(left_out))

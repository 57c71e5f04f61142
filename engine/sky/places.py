"""Where the planets and the Moon are, for compiled code: DE440's Chebyshev series, summed."""

import math

from engine.arrays import Floats
from engine.kernels.jit import kernel
from engine.sky.de440 import AU_KM, OBLIQUITY, Series

_COS, _SIN = math.cos(OBLIQUITY), math.sin(OBLIQUITY)


@kernel
def fill_places(series: Series, mjd: float, days: float, places: Floats) -> None:
    """Fill a row of `places` for each perturber, in AU, `days` after `mjd`. Their sum would lose digits."""
    words, segments, shares = series
    for body in range(len(shares)):
        places[body, 0] = places[body, 1] = places[body, 2] = 0.0
    for segment in range(len(segments)):
        since, length, size = mjd - segments[segment, 1], segments[segment, 2], int(segments[segment, 3])
        record, terms = math.floor((since + days) / length), (size - 2) // 3
        first = int(segments[segment, 0]) + record * size + 2
        at = 2 * (since - record * length + days) / length - 1
        x, y, z, before, term = words[first], words[first + terms], words[first + 2 * terms], 1.0, at
        for word in range(first + 1, first + terms):
            x, y, z = (
                x + term * words[word],
                y + term * words[word + terms],
                z + term * words[word + 2 * terms],
            )
            before, term = term, 2 * at * term - before
        x, y, z = x / AU_KM, (_COS * y + _SIN * z) / AU_KM, (_COS * z - _SIN * y) / AU_KM
        for body in range(len(shares)):
            share = shares[body, segment]
            places[body, 0] += share * x
            places[body, 1] += share * y
            places[body, 2] += share * z

"""Directions on the sky. Angles are J2000 degrees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Bools, Floats

SQUARE_DEGREES = np.degrees(1) ** 2  # in a steradian


def unit_vectors(ra: ArrayLike, dec: ArrayLike) -> Floats:
    """Cartesian directions, shape (..., 3)."""
    longitude, latitude = np.radians(ra, dtype=float), np.radians(dec, dtype=float)
    return np.stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)],
        axis=-1,
    )


def ra_dec(vectors: Floats) -> tuple[Floats, Floats]:
    """RA in [0, 360) and Dec of vectors of any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(y, x)) % 360 % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))


@dataclass(frozen=True)
class SkyBox:
    """A range of right ascension and declination. The default is the whole sky.

    Parameters
    ----------
    ra
        J2000 degrees, running eastward from the first value to the second. The range may cross 0.
    dec
        The lowest and the highest declination, in J2000 degrees.
    """

    ra: tuple[float, float] = (0.0, 360.0)
    dec: tuple[float, float] = (-90.0, 90.0)

    def contains(self, ra: Floats, dec: Floats) -> Bools:
        """Test which positions lie in the box, edges included.

        Parameters
        ----------
        ra, dec
            J2000 degrees.

        Returns
        -------
        inside
            One flag for each position.
        """
        width = (self.ra[1] - self.ra[0]) % 360
        inside = (dec >= self.dec[0]) & (dec <= self.dec[1])
        return inside & ((ra - self.ra[0]) % 360 <= width) if width else inside & np.isfinite(ra)

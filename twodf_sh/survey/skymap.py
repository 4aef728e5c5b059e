"""Sparse HEALPix maps: masks, windows and maps of depth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from ducc0.healpix import Healpix_Base

from twodf_sh.arrays import Bools, Floats, Ints
from twodf_sh.survey.sky import SkyBox, ra_dec

# A flag for every pixel takes 50 MB at this nside.
_FINEST_TABLE = 2048


def pixel_of(nside: int, directions: Floats) -> Ints:
    """NESTED pixel numbers."""
    return Healpix_Base(nside, "NEST").vec2pix(directions) if len(directions) else np.zeros(0, np.int64)


def pixel_centres(nside: int, pixels: Ints) -> Floats:
    """Unit vectors of NESTED pixels."""
    return Healpix_Base(nside, "NEST").pix2vec(pixels) if len(pixels) else np.zeros((0, 3))


@dataclass(frozen=True, eq=False)
class SkyMap:
    """A HEALPix map in equatorial coordinates, which lists some pixels and is zero on the rest.

    Parameters
    ----------
    nside
        The resolution, a power of two. The sphere has 12 nside^2 pixels.
    pixels
        NESTED pixel numbers, in increasing order.
    values
        The value on each of those pixels.
    """

    nside: int
    pixels: Ints
    values: Floats

    @property
    def pixel_area(self) -> float:
        """The solid angle of one pixel, in steradians."""
        return np.pi / (3 * self.nside**2)

    @property
    def area(self) -> float:
        """The solid angle of the listed pixels, in steradians."""
        return len(self.pixels) * self.pixel_area

    def directions(self) -> Floats:
        """Find the centres of the listed pixels.

        Returns
        -------
        directions
            Equatorial unit vectors, of shape (pixels, 3).
        """
        return pixel_centres(self.nside, self.pixels)

    def at(self, directions: Floats) -> Floats:
        """Read the map in some directions.

        Parameters
        ----------
        directions
            Equatorial unit vectors, of shape (n, 3).

        Returns
        -------
        values
            The value towards each, or 0 where no pixel is listed.
        """
        return self.of_pixels(pixel_of(self.nside, directions))

    def of_pixels(self, wanted: Ints) -> Floats:
        """Read the map on some pixels.

        Parameters
        ----------
        wanted
            NESTED pixel numbers at this map's `nside`, in any order.

        Returns
        -------
        values
            The value on each, or 0 where it is not listed.
        """
        if not len(self.pixels):
            return np.zeros(len(wanted))
        index = np.searchsorted(self.pixels, wanted).clip(max=len(self.pixels) - 1)
        return np.where(self.pixels[index] == wanted, self.values[index], 0.0)

    def membership(self) -> Callable[[Floats], Bools]:
        """Make a test of where the map is positive. For many directions it is quicker than `at`.

        Returns
        -------
        test
            A function that takes unit vectors of shape (n, 3), and gives one flag for each.
        """
        if self.nside > _FINEST_TABLE:
            return lambda directions: self.at(directions) > 0
        positive = np.zeros(12 * self.nside**2, dtype=bool)
        positive[self.pixels] = self.values > 0
        return lambda directions: positive[pixel_of(self.nside, directions)]

    def select(self, keep: Bools) -> "SkyMap":
        """Keep some of the listed pixels.

        Parameters
        ----------
        keep
            One flag for each listed pixel.

        Returns
        -------
        part
            A new map of the flagged pixels.
        """
        return SkyMap(self.nside, self.pixels[keep], self.values[keep])

    def within(self, box: SkyBox) -> "SkyMap":
        """Cut the map to a box.

        Parameters
        ----------
        box
            The range of the sky to keep.

        Returns
        -------
        part
            A new map of the pixels whose centres lie in the box.
        """
        return self.select(box.contains(*ra_dec(self.directions())))

    def at_nside(self, nside: int) -> "SkyMap":
        """Change the resolution. The integral is kept, so a coarse pixel averages in the zeros.

        Parameters
        ----------
        nside
            The new resolution, a power of two.

        Returns
        -------
        resampled
            The same map on the new pixels.
        """
        if nside >= self.nside:
            children = (nside // self.nside) ** 2
            pixels = (self.pixels[:, None] * children + np.arange(children)).ravel()
            return SkyMap(nside, pixels, np.repeat(self.values, children))
        children = (self.nside // nside) ** 2
        pixels, parent = np.unique(self.pixels // children, return_inverse=True)
        return SkyMap(nside, pixels, np.bincount(parent, self.values) / children)

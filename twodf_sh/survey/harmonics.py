"""Spherical-harmonic transforms of sparse maps, on only the rings that they touch."""

import numpy as np
from ducc0 import sht
from ducc0.healpix import Healpix_Base

from twodf_sh.arrays import Floats
from twodf_sh.machine import thread_count
from twodf_sh.survey.skymap import SkyMap


class RingTransform:
    """Transforms for values on the pixels of one map. Coefficients have m >= 0, ordered by m, then l."""

    def __init__(self, sky_map: SkyMap, l_max: int) -> None:
        base = Healpix_Base(sky_map.nside, "RING")
        rings = base.sht_info()
        starts = rings["ringstart"].astype(np.int64)
        pixels = base.nest2ring(sky_map.pixels)
        ring_of_pixel = np.searchsorted(starts, pixels, side="right") - 1
        touched, index = np.unique(ring_of_pixel, return_inverse=True)
        ends = np.cumsum(rings["nphi"][touched].astype(np.int64))
        packed_starts = np.concatenate([[0], ends[:-1]])
        self._slots = packed_starts[index] + pixels - starts[ring_of_pixel]
        self._size = int(ends[-1])
        self._pixel_area = sky_map.pixel_area
        self._options = {name: rings[name][touched] for name in ("theta", "nphi", "phi0")}
        self._options |= {"ringstart": packed_starts.astype(np.uint64), "lmax": l_max, "spin": 0}
        self._options["nthreads"] = thread_count()
        self.degrees = np.concatenate([np.arange(m, l_max + 1) for m in range(l_max + 1)])

    def analyse(self, values: Floats) -> Floats:
        """a_lm = int dOmega f Y_lm*, as a sum over pixel centres."""
        packed = np.zeros((1, self._size))
        packed[0, self._slots] = values * self._pixel_area
        return sht.adjoint_synthesis(map=packed, **self._options)[0]

    def smooth(self, values: Floats, sigma: float) -> Floats:
        """Convolve with a Gaussian of standard deviation sigma (radians)."""
        beam = np.exp(-0.5 * self.degrees * (self.degrees + 1) * sigma**2)
        return sht.synthesis(alm=(beam * self.analyse(values))[None], **self._options)[0, self._slots]

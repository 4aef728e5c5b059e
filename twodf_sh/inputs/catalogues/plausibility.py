"""Signs, in galaxies or randoms themselves, that a file was read in a way that its makers did not mean."""

import numpy as np

from twodf_sh.arrays import Bools, Floats
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.sky import unit_vectors

_GALACTIC_POLE = unit_vectors(192.85948, 27.12825)
_FEWEST = 500
_HELD_FOR_REPEATS = 100_000
# Two spectra of one galaxy agree to 3.6 arcsec and 150 km/s.
_SAME_ANGLE, _SAME_REDSHIFT = 1e-3, 5e-4


class Repeats:
    """Counts objects that are listed twice. Of many rows it holds thin strips of Dec, which keep pairs."""

    def __init__(self) -> None:
        self._held: Floats = np.zeros((3, 0))
        self._strip_share, self._n_seen = 1.0, 0

    def add(self, points: Catalogue) -> None:
        self._n_seen += len(points)
        points = points.select(np.flatnonzero(self._in_strips(points.dec) & np.isfinite(points.z)))
        self._held = np.hstack([self._held, [points.ra, points.dec, points.z]])
        while self._held.shape[1] > _HELD_FOR_REPEATS:
            self._strip_share /= 2
            self._held = self._held[:, self._in_strips(self._held[1])]

    def warning(self) -> str | None:
        ra, dec = np.round(self._held[:2] / _SAME_ANGLE)
        cell, z = ra + 1e6 * dec, self._held[2]
        order = np.lexsort([z, cell])
        steps = np.diff(z[order])[np.diff(cell[order]) == 0] / _SAME_REDSHIFT
        # Chance and the motions in a cluster give as many pairs just beyond the limit as within it.
        share = (np.sum(steps < 1) - np.sum((steps >= 1) & (steps < 2))) / max(len(z), 1)
        if share <= 0.01:
            return None
        return (
            f"about {round(share * self._n_seen):,} rows repeat another's position and redshift, exactly or "
            "nearly, which adds power. Keep one row for each object, in the file or with `select`."
        )

    def _in_strips(self, dec: Floats) -> Bools:
        # An irrational spacing cannot fall in step with rounded angles.
        phase = (dec + 90) * np.sqrt(2)
        return phase - np.floor(phase) < self._strip_share


def signs_of_misreading(galaxies: Catalogue, frame: str, frame_was_typed: bool) -> list[str]:
    """Warnings, from a fair subsample of the usable rows."""
    found = [_null_redshift(galaxies), _null_weight(galaxies), _radial_weight(galaxies)]
    if frame == "j2000" and not frame_was_typed:
        found.append(_galactic_in_disguise(galaxies))
    return [message for message in found if message]


def _null_redshift(galaxies: Catalogue) -> str | None:
    """One value far commoner than any other, even after rounding, stands for a failure."""
    values, counts = np.unique(galaxies.z, return_counts=True)
    if len(values) < 10:
        return None
    second, first = np.sort(counts)[-2:]
    if first < max(5, 0.002 * len(galaxies), 5 * second):
        return None
    return (
        f"{first / len(galaxies):.1%} of the rows have the very same redshift, "
        f"{values[counts.argmax()]:.6g}. If it stands for a missing one, remove them with `select`."
    )


def _null_weight(galaxies: Catalogue) -> str | None:
    if galaxies.weight is None or galaxies.weight.min() <= 0:
        return None
    largest, typical = galaxies.weight.max(), np.median(galaxies.weight)
    if largest < 90 * typical or largest**2 < 0.01 * galaxies.weight @ galaxies.weight / np.sum(
        galaxies.weight == largest
    ):
        return None
    return (
        f"the weights have a median of {typical:.3g} but reach {largest:.6g}, which adds much noise. If that "
        "stands for a missing weight, remove those rows with `select`."
    )


def _radial_weight(galaxies: Catalogue) -> str | None:
    """Weights for completeness vary over the sky. Those that redshift alone decides are FKP or 1/V_max."""
    if galaxies.weight is None or len(galaxies) < _FEWEST or galaxies.weight.min() <= 0:
        return None
    if np.isnan(galaxies.z).any():
        return None
    logarithms = np.log(galaxies.weight[np.argsort(galaxies.z, kind="stable")])
    trend = np.std([shell.mean() for shell in np.array_split(logarithms, 20)])
    if trend < max(0.1, 0.7 * logarithms.std()):
        return None
    return (
        f"the weights change with redshift by {trend:.0%} rms, as FKP weights do. The build applies its "
        "own, so leave any FKP factor out of the weight, or set `columns: {weight: none}`."
    )


def _galactic_in_disguise(galaxies: Catalogue) -> str | None:
    """No survey sees through the Milky Way. If the gap lies along Dec = 0 instead, the angles are l and b."""
    if len(galaxies) < _FEWEST:
        return None
    directions = galaxies.directions()
    latitude = np.degrees(np.arcsin((directions @ _GALACTIC_POLE).clip(-1, 1)))

    def band_and_flanks(angles: np.ndarray) -> tuple[int, int]:
        counts = np.histogram(angles, [-16, -10, -3, 3, 10, 16])[0]
        return counts[2], min(counts[0], counts[4])

    plane, beside_plane = band_and_flanks(latitude)
    equator, beside_equator = band_and_flanks(galaxies.dec)
    if plane < max(10, 0.5 * beside_plane) or beside_equator < 10 or equator > 0.1 * beside_equator:
        return None
    return (
        "its points fill the plane of the Milky Way and avoid Dec = 0, as if the angles were Galactic. Set "
        "`frame` to galactic or j2000."
    )

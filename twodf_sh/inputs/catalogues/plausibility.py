"""Signs, in the galaxies themselves, that a file was read in a way that its makers did not mean."""

import numpy as np

from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.sky import unit_vectors

_GALACTIC_POLE = unit_vectors(192.85948, 27.12825)
_FEWEST = 500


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
        f"{first / len(galaxies):.1%} of the galaxies have the very same redshift, "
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
    logarithms = np.log(galaxies.weight[np.argsort(galaxies.z, kind="stable")])
    trend = np.std([shell.mean() for shell in np.array_split(logarithms, 20)])
    if trend < max(0.1, 0.7 * logarithms.std()):
        return None
    return (
        f"the weights change with redshift by {trend:.0%} rms, as FKP weights do. The build applies its "
        "own, so leave any FKP factor out of `columns: {weight: ...}`."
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

    (plane, beside_plane), (equator, beside_equator) = (
        band_and_flanks(latitude),
        band_and_flanks(galaxies.dec),
    )
    if plane < max(10, 0.5 * beside_plane) or beside_equator < 10 or equator > 0.1 * beside_equator:
        return None
    return (
        "its galaxies fill the plane of the Milky Way and avoid Dec = 0, as if the angles were Galactic. Set "
        "`frame` to galactic or j2000."
    )

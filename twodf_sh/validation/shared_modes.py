"""One set of modes for all the mocks of an ensemble, built on their true selection function."""

from dataclasses import replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.modes.choice import kind_of
from twodf_sh.modes.kind import Geometry
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.redshift_distribution import N_BINS, bin_nodes
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings

_NOISE_BINS = 12


def true_dataset(samples: list[Sample], settings: Settings) -> Dataset:
    """A dataset whose densities are exactly those of the samples' normalised n(z) tables."""
    dataset = build_dataset(samples, settings)
    regions = {}
    for sample in samples:
        assert sample.mask is not None and sample.n_of_z is not None, "true_sample gives both"
        region = dataset.regions[sample.name]
        profiles, window = region.geometry.profiles, region.geometry.window.completeness
        z = settings.cosmology.redshift(profiles.r)
        expected = np.interp(z, *sample.n_of_z) / settings.cosmology.distance_slope(z)
        expected *= (
            sample.mask.values.sum() * sample.mask.pixel_area / (window.values.sum() * window.pixel_area)
        )
        inside = profiles.r > profiles.r_min  # in front of that, the table may not reach
        scale = expected[inside].sum() / profiles.number[inside].sum()
        tables = {
            name: scale * getattr(profiles, name) for name in ("number", "mean", "biased", "noise", "depth")
        }
        geometry = replace(region.geometry, profiles=replace(profiles, weight_unit=1.0, **tables))
        regions[sample.name] = replace(region, geometry=geometry)
    return replace(dataset, regions=regions)


class Measurer:
    """Measures mocks on a shared geometry."""

    def __init__(self, geometry: Geometry, settings: Settings) -> None:
        self._geometry, self._settings = geometry, settings
        self._transform = kind_of(settings).transform(geometry, settings)

    def __call__(self, galaxies: Catalogue) -> Floats:
        """The shot noise in each shell and the total count, each over the geometry's; then the amplitudes."""
        profiles, window = self._geometry.profiles, self._geometry.window
        galaxies = galaxies.nearer_than(self._settings.z_range[1])
        weights = profiles.weights_of(galaxies, self._settings) * window.weights(galaxies.directions())
        r = self._settings.cosmology.distance(galaxies.z)
        totals = []
        for power, table in ((1, profiles.mean), (2, profiles.noise)):
            mask = window.weighted(power)
            nodes, dr = profiles.quadrature(4.0)
            expected = (
                dr * profiles.at(table * profiles.weight**power, nodes) * mask.values.sum() * mask.pixel_area
            )
            totals.append(
                [
                    np.histogram(at, _shells(profiles), weights=w)[0]
                    for at, w in ((r, weights**power), (nodes, expected))
                ]
            )
        (counted, mean), (squares, noise) = totals
        # As for real galaxies, the mean field is normalised to the catalogue.
        excess = counted.sum() / mean.sum()
        amplitudes = self._transform.of_mock(galaxies, excess)
        return np.concatenate([squares / noise, [excess], amplitudes])

    def count_ratios(self, galaxies: Catalogue) -> Floats:
        """The galaxies in each of N_BINS bins of redshift, over the geometry's expectation."""
        profiles = self._geometry.profiles
        window = self._geometry.window.completeness
        settings = self._settings
        counted = np.histogram(galaxies.z, N_BINS, settings.z_range, weights=galaxies.weight)[0]
        z = bin_nodes(settings.z_range)
        counts = profiles.at(
            profiles.number, settings.cosmology.distance(z)
        ) * settings.cosmology.distance_slope(z)
        step = np.ptp(settings.z_range) / N_BINS
        return counted / (counts.mean(axis=1) * step * window.values.sum() * window.pixel_area)


def split_measurements(geometry: Geometry, measurements: Floats, power: int) -> tuple[Profiles, Floats]:
    """From one row a mock: the profiles with the mocks' mean shot noise, and one column of amplitudes a mock.

    Each mock's amplitudes are divided by its mean density to this `power`. If that is the modes' degree, its
    overdensity is relative to its own mean, as a real survey's is. That cancels most of the extra power that
    gravity gives an overdense survey. Linear mocks have none to cancel.
    """
    profiles = geometry.profiles
    edges = _shells(profiles)
    boost = np.interp(profiles.r, (edges[1:] + edges[:-1]) / 2, measurements[:, :_NOISE_BINS].mean(axis=0))
    excess, amplitudes = measurements[:, _NOISE_BINS], measurements[:, _NOISE_BINS + 1 :].T
    return replace(profiles, noise=profiles.noise * boost), amplitudes / excess**power


def _shells(profiles: Profiles) -> Floats:
    return np.linspace(profiles.r_min, profiles.r_max, _NOISE_BINS + 1)

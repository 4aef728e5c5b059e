"""One set of modes for all the mocks of an ensemble, built on their true selection function."""

from dataclasses import replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset, Design
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.modes.pooled.basis import PooledBasis
from twodf_sh.modes.single.transform import Transform
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.redshift_distribution import N_BINS, bin_nodes
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings

_NOISE_BINS = 12


def design_dataset(samples: list[Sample], settings: Settings) -> Dataset:
    """A dataset whose densities are exactly those of the samples' normalised n(z) tables."""
    dataset = build_dataset(samples, settings)
    regions = {}
    for sample in samples:
        assert sample.mask is not None and sample.n_of_z is not None, "true_sample gives both"
        region = dataset.regions[sample.name]
        profiles, window = region.design.profiles, region.design.window.completeness
        z = settings.cosmology.redshift(profiles.r)
        expected = np.interp(z, *sample.n_of_z) / settings.cosmology.distance_slope(z)
        expected *= (
            sample.mask.values.sum() * sample.mask.pixel_area / (window.values.sum() * window.pixel_area)
        )
        scale = expected.sum() / profiles.number.sum()
        tables = {
            name: scale * getattr(profiles, name) for name in ("number", "mean", "biased", "noise", "depth")
        }
        design = replace(region.design, profiles=replace(profiles, weight_unit=1.0, **tables))
        regions[sample.name] = replace(region, design=design)
    return replace(dataset, regions=regions)


class Measurer:
    """Measures mocks on a shared design."""

    def __init__(self, design: Design, settings: Settings) -> None:
        self._design, self._settings = design, settings
        self._transform = design.transform(settings)
        self._mean_field = self._transform.mean_field() if isinstance(self._transform, Transform) else 0.0

    def __call__(self, galaxies: Catalogue) -> Floats:
        """The shot noise in each shell and the total count, each over the design's; then the amplitudes."""
        profiles, window = self._design.profiles, self._design.window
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
        if isinstance(self._transform, Transform):
            amplitudes = self._transform.galaxy_sum(galaxies) - excess * self._mean_field
        else:  # pooled modes subtract the catalogue's own mean field
            amplitudes = self._transform(galaxies)
        return np.concatenate([squares / noise, [excess], amplitudes])

    def count_ratios(self, galaxies: Catalogue) -> Floats:
        """The galaxies in each of N_BINS bins of redshift, over the design's expectation."""
        profiles, window, settings = self._design.profiles, self._design.window.completeness, self._settings
        counted = np.histogram(galaxies.z, N_BINS, settings.z_range, weights=galaxies.weight)[0]
        z = bin_nodes(settings.z_range)
        counts = profiles.at(
            profiles.number, settings.cosmology.distance(z)
        ) * settings.cosmology.distance_slope(z)
        step = np.ptp(settings.z_range) / N_BINS
        return counted / (counts.mean(axis=1) * step * window.values.sum() * window.pixel_area)


def split_measurements(design: Design, measurements: Floats, own_mean: bool) -> tuple[Profiles, Floats]:
    """From one row a mock: the profiles with the mocks' mean shot noise, and one column of amplitudes a mock.

    With `own_mean`, each mock's overdensity is relative to its own mean density, as a real survey's is. That
    cancels most of the extra power that gravity gives an overdense survey. Linear mocks have none to cancel.
    """
    profiles, power = design.profiles, 2 if isinstance(design.basis, PooledBasis) else 1
    edges = _shells(profiles)
    boost = np.interp(profiles.r, (edges[1:] + edges[:-1]) / 2, measurements[:, :_NOISE_BINS].mean(axis=0))
    excess, amplitudes = measurements[:, _NOISE_BINS], measurements[:, _NOISE_BINS + 1 :].T
    return replace(
        profiles, noise=profiles.noise * boost
    ), amplitudes / excess**power if own_mean else amplitudes


def _shells(profiles: Profiles) -> Floats:
    return np.linspace(profiles.r_min, profiles.r_max, _NOISE_BINS + 1)

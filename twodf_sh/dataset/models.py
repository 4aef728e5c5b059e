"""Rebuilding a region's covariance model from what a dataset stores."""

from dataclasses import replace

from twodf_sh.arrays import Floats
from twodf_sh.dataset.cache import cached_array
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.encoding import checksum, flatten
from twodf_sh.errors import DatasetError, InputError
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import fiducial_model, fiducial_power
from twodf_sh.model.grids import Grids, choose_grids
from twodf_sh.modes.choice import kind_of
from twodf_sh.modes.kind import Geometry
from twodf_sh.modes.single.covariance import SingleCovariance
from twodf_sh.survey.settings import Settings

_CHECK_TOLERANCE = 0.005


def geometry_model(
    geometry: Geometry,
    settings: Settings,
    grids: Grids,
    z_from_pivot: Floats | None = None,
    effective_distance: float | None = None,
) -> Covariance:
    """`effective_distance`, in Mpc/h, is where a model's anisotropy is defined."""
    kind, key = kind_of(settings), checksum(flatten((geometry.basis, geometry.window, grids)))
    coupling = cached_array(key, lambda: kind.coupling(geometry, grids))
    return kind.covariance(
        geometry, coupling, grids, settings.fingers_of_god, z_from_pivot, effective_distance
    )


def single_modes(model: Covariance, purpose: str) -> SingleCovariance:
    """The model itself, for a purpose that pooled modes cannot serve."""
    if not isinstance(model, SingleCovariance):
        raise InputError(
            f"{purpose} needs single modes, which a pooled dataset does not keep. Use a dataset built with "
            f"`modes: slepian`."
        )
    return model


def region_model(dataset: Dataset, name: str) -> Covariance:
    """The covariance model, once it has reproduced the region's check value of ln L."""
    region = dataset.regions[name]
    settings = dataset.settings
    distance = float(settings.cosmology.distance(dataset.effective_redshift()))
    model = geometry_model(region.geometry, settings, dataset.grids, dataset.z_from_pivot(name), distance)
    gaussian = model.gaussian(fiducial_model(dataset.fiducial_power))
    value = gaussian.log_likelihood(region.amplitudes)
    if not abs(value - region.check_value) < _CHECK_TOLERANCE:
        raise DatasetError(
            f"Region {name} gives ln L = {value:.3f} for the dataset's check model, but the dataset records "
            f"{region.check_value:.3f}. Reinstall twodf_sh and its libraries, or rebuild the dataset."
        )
    return model


def remodelled(dataset: Dataset, settings: Settings) -> Dataset:
    """The same modes and amplitudes under another Fingers-of-God kernel or numerical accuracy."""
    grids, regions = choose_grids(settings), {}
    power = fiducial_power(grids)
    for name, region in dataset.regions.items():
        model = geometry_model(region.geometry, settings, grids)
        value = model.gaussian(fiducial_model(power)).log_likelihood(region.amplitudes)
        regions[name] = replace(region, check_value=float(value), fast=None, shells=None)
    return replace(dataset, settings=settings, grids=grids, fiducial_power=power, regions=regions)

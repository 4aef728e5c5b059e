"""Rebuilding a region's covariance model from what a dataset stores."""

from dataclasses import replace

from twodf_sh.arrays import Floats
from twodf_sh.dataset.cache import cached_array
from twodf_sh.dataset.contents import Dataset, Design, fiducial_model, fiducial_power
from twodf_sh.dataset.encoding import checksum, flatten
from twodf_sh.errors import DatasetError, InputError
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.grids import Grids, choose_grids
from twodf_sh.modes.pooled.basis import PooledBasis
from twodf_sh.modes.pooled.coupling import pooled_coupling
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.modes.single.coupling import angular_coupling
from twodf_sh.modes.single.covariance import CovarianceModel
from twodf_sh.survey.settings import FingersOfGod, Settings

_CHECK_TOLERANCE = 0.005


def design_model(
    design: Design,
    grids: Grids,
    kernel: FingersOfGod,
    lever: Floats | None = None,
    pivot: float | None = None,
) -> Covariance:
    """`pivot` is the distance, in Mpc/h, at which pooled modes take a model's anisotropy."""
    basis = design.basis
    if isinstance(basis, PooledBasis):
        bins = (basis.ell_ranges, design.window, grids)
        coupling = cached_array(checksum(flatten(bins)), lambda: pooled_coupling(*bins))
        return PooledCovariance(basis, design.profiles, coupling, grids, kernel, lever, pivot)
    inputs = (basis.angular, design.window, grids)
    coupling = cached_array(checksum(flatten(inputs)), lambda: angular_coupling(*inputs))
    return CovarianceModel(basis, design.profiles, coupling, grids, kernel, lever)


def dense(model: Covariance, purpose: str) -> CovarianceModel:
    """The model itself, for a purpose that pooled modes cannot serve."""
    if not isinstance(model, CovarianceModel):
        raise InputError(
            f"{purpose} needs single modes, which a pooled dataset does not keep. Use a dataset built with "
            f"`modes: slepian`."
        )
    return model


def region_model(dataset: Dataset, name: str) -> Covariance:
    """The covariance model, once it has reproduced the region's check value of ln L."""
    region = dataset.regions[name]
    settings = dataset.settings
    pivot = float(settings.cosmology.distance(dataset.effective_redshift()))
    model = design_model(region.design, dataset.grids, settings.fingers_of_god, dataset.lever(name), pivot)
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
        model = design_model(region.design, grids, settings.fingers_of_god)
        value = model.gaussian(fiducial_model(power)).log_likelihood(region.amplitudes)
        regions[name] = replace(region, check_value=float(value), fast=None, shells=None)
    return replace(dataset, settings=settings, grids=grids, fiducial_power=power, regions=regions)

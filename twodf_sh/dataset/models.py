"""Rebuilding a region's covariance model from what a dataset stores."""

from twodf_sh.dataset.cache import cached_array
from twodf_sh.dataset.contents import FIDUCIAL_BETA, FIDUCIAL_SIGMA_PAIR, Dataset
from twodf_sh.dataset.encoding import checksum, flatten
from twodf_sh.errors import DatasetError
from twodf_sh.model.angular_coupling import angular_coupling
from twodf_sh.model.covariance import CovarianceModel
from twodf_sh.model.gaussian import Gaussian

_CHECK_TOLERANCE = 0.005


def region_model(dataset: Dataset, name: str) -> CovarianceModel:
    """The covariance model, once it has reproduced the region's check value of ln L."""
    region, grids = dataset.regions[name], dataset.grids
    design = region.design
    inputs = (design.basis.angular, design.window, grids)
    coupling = cached_array(checksum(flatten(inputs)), lambda: angular_coupling(*inputs))
    model = CovarianceModel(design.basis, design.profiles, coupling, grids, dataset.settings.fingers_of_god)
    covariance = model.covariance(dataset.fiducial_power, FIDUCIAL_BETA, FIDUCIAL_SIGMA_PAIR, symmetric=False)
    value = Gaussian(covariance).log_likelihood(region.amplitudes)
    if not abs(value - region.check_value) < _CHECK_TOLERANCE:
        raise DatasetError(
            f"Region {name} gives ln L = {value:.3f} for the dataset's check model, but the dataset records "
            f"{region.check_value:.3f}. Reinstall twodf_sh and its numerical libraries, or rebuild the dataset."
        )
    return model

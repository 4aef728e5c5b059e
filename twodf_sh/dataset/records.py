"""The last step of every build: a region's check value and summary, and the dataset that holds them."""

import logging
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset, Design, Region, fiducial_model, fiducial_power
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.effective import effective_values
from twodf_sh.model.grids import Grids
from twodf_sh.survey.settings import Settings
from twodf_sh.version import __version__

log = logging.getLogger(__name__)

_SQUARE_DEGREES = np.degrees(1) ** 2


def make_region(
    name: str,
    n_galaxies: int,
    design: Design,
    model: Covariance,
    amplitudes: Floats,
    settings: Settings,
    notes: dict[str, Any],
) -> Region:
    """`notes` join the summary."""
    fiducial = fiducial_model(fiducial_power(model.grids))
    check_value = float(model.gaussian(fiducial).log_likelihood(amplitudes))
    summary = {
        "n_galaxies": n_galaxies,
        "area": design.window.completeness.area * _SQUARE_DEGREES,
        **effective_values(model, settings.cosmology, fiducial),
        **notes,
    }
    log.info(
        "Region %s: %d galaxies on %.0f square degrees give %d modes.",
        *(name, n_galaxies, summary["area"], design.basis.n_modes),
    )
    return Region(design, amplitudes, check_value, summary)


def make_dataset(
    settings: Settings, grids: Grids, regions: dict[str, Region], provenance: dict[str, Any] | None
) -> Dataset:
    provenance = {"twodf_sh_version": __version__} | (provenance or {})
    return Dataset(settings, grids, fiducial_power(grids), regions, provenance)

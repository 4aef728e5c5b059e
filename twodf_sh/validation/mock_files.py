"""A mock as the files that a user would bring."""

import json
from dataclasses import asdict, fields, replace
from pathlib import Path

import numpy as np

import yaml
from twodf_sh.files import write_atomically
from twodf_sh.inputs.writers import write_catalogue, write_sky_map
from twodf_sh.mocks import Mock, MockRegion
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.settings import Settings
from twodf_sh.validation.lookalike import true_sample


def write_mock(
    path: Path, mock: Mock, regions: list[MockRegion], settings: Settings, overwrite: bool
) -> None:
    """The catalogue, each region's true mask, and last the survey file `path` that names them."""
    catalogues = [region.catalogue for region in mock.regions.values()]
    present = [field.name for field in fields(Catalogue) if getattr(catalogues[0], field.name) is not None]
    joined = Catalogue(
        **{name: np.concatenate([getattr(each, name) for each in catalogues]) for name in present}
    )
    truth = mock.truth
    header = {"B_SIGMA8": truth.b_sigma8, "BETA": truth.beta, "SIGMPAIR": truth.sigma_pair}
    write_catalogue(path.with_suffix(".fits"), joined, header, overwrite)
    entries = {}
    for region in regions:
        mask = true_sample(region, mock.regions[region.name], settings).mask
        mask_path = path.with_name(f"{path.stem}_{region.name}_mask.fits")
        assert mask is not None, "true_sample gives one"
        write_sky_map(mask_path, replace(mask, values=mask.values / mask.values.max()), overwrite)
        entries[region.name] = {"mask": mask_path.name}
    survey = {
        "catalogue": path.with_suffix(".fits").name,
        "description": f"A mock with b_sigma8 = {truth.b_sigma8:.3f}, beta = {truth.beta:.3f} and "
        f"sigma_pair = {truth.sigma_pair:.0f} km/s.",
        "regions": entries,
        **json.loads(json.dumps(asdict(replace(settings, local_group=False)))),
    }
    write_atomically(path, yaml.safe_dump(survey, sort_keys=False, default_flow_style=None), overwrite)

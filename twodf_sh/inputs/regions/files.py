"""The masks, vetoes and n(z) of a survey's regions. A file that regions share is read once."""

from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.inputs.masks.completeness import mask_kind, read_mask
from twodf_sh.inputs.masks.randoms import Randoms, read_randoms
from twodf_sh.inputs.masks.vetoes import Veto, read_vetoes
from twodf_sh.inputs.n_of_z import DistributionTable, holds_randoms, read_distribution
from twodf_sh.inputs.options import DistributionFile, MapFile, TableOptions, VetoFile
from twodf_sh.inputs.survey_file import RegionKeys, Survey
from twodf_sh.survey.skymap import SkyMap


@dataclass(eq=False)
class RegionFiles:
    """`mask` is less the vetoes, but not yet cut to the box. `randoms` are those that gave it, if any."""

    vetoes: list[Veto] = field(default_factory=list)
    mask: SkyMap | None = None
    randoms: Randoms | None = None
    n_of_z_table: DistributionTable | None = None
    n_of_z: tuple[Floats, Floats] | None = None
    randoms_of_n_of_z: Randoms | None = None


def read_region_files(survey: Survey) -> dict[str, RegionFiles]:
    settings = survey.settings
    sources = {name: _randoms_with_redshifts(name, region) for name, region in survey.regions.items()}
    veto_file = cache(read_vetoes)

    def vetoes(files: tuple[VetoFile, ...]) -> list[Veto]:
        return [veto for file in files for veto in veto_file(file)]

    @cache
    def randoms(file: MapFile, veto: tuple[VetoFile, ...]) -> Randoms:
        boxes = [region.box for name, region in survey.regions.items() if sources[name] == file]
        is_mask = any(region.mask == file for region in survey.regions.values())
        z_range, key = (settings.z_range, "mask") if is_mask else (None, "n_of_z")
        return read_randoms(file.path, file, settings, vetoes(veto), boxes, z_range, key)

    @cache
    def mask(file: MapFile, veto: tuple[VetoFile, ...]) -> tuple[SkyMap, Randoms | None]:
        if mask_kind(file) == "randoms":
            return randoms(file, veto).mask(), randoms(file, veto)
        return read_mask(file, vetoes=vetoes(veto)), None

    found = {}
    for name, region in survey.regions.items():
        files = found[name] = RegionFiles(vetoes(region.veto))
        if region.mask:
            files.mask, files.randoms = mask(region.mask, region.veto)
        if source := sources[name]:
            files.randoms_of_n_of_z = randoms(source, region.veto)
            files.n_of_z = files.randoms_of_n_of_z.n_of_z(region.box)
        elif region.n_of_z:
            files.n_of_z_table = read_distribution(region.n_of_z, settings.z_range, settings.cosmology)
    return found


def _randoms_with_redshifts(name: str, region: RegionKeys) -> MapFile | None:
    """The randoms that `n_of_z` names: by their files, or as `randoms` for those of the mask."""
    file, mask = region.n_of_z, region.mask
    if file is None:
        return None
    by_word = isinstance(file.path, Path) and file.path.name.lower() == "randoms" and not file.path.is_file()
    if by_word and not (mask and mask_kind(mask) == "randoms"):
        raise InputError(
            f"Region `{name}` has `n_of_z: randoms`, but its `mask` is not made of randoms. Give `n_of_z` "
            "the files of randoms."
        )
    if by_word and file != DistributionFile(path=file.path):
        raise InputError(f"Region `{name}`: `n_of_z: randoms` takes no other keys. Put them under `mask`.")
    if mask and (by_word or file == DistributionFile(path=mask.path)):
        return mask
    if not holds_randoms(file):
        return None
    return MapFile(path=file.path, **{key.name: getattr(file, key.name) for key in fields(TableOptions)})

"""From a survey file to the samples of its regions."""

import logging
from collections import Counter
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.survey.agreement import check_galaxies_in_mask, check_mask_is_filled
from twodf_sh.survey.calibration import self_calibrate
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.readers.catalogue import read_catalogue
from twodf_sh.survey.readers.masks import read_magnitude_map, read_mask
from twodf_sh.survey.readers.n_of_z import read_n_of_z
from twodf_sh.survey.readers.options import MapFile
from twodf_sh.survey.readers.rows import note_drops, summarise
from twodf_sh.survey.reduction import cut_in_redshift, keep, separable_sample, without_faint_losses
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.survey_file import Region, Survey

log = logging.getLogger(__name__)

# A coarse mask is split to pixels of 14 arcmin, so that it can follow the edge of a box.
_EDGE_NSIDE = 256


def load_samples(survey: Survey) -> tuple[list[Sample], dict[str, Any]]:
    """The sample of each region, and a report fit for JSON in which n_rows = n_used + all dropped."""
    catalogue, report = read_catalogue(survey.catalogue, survey.options)
    log.info("%s: columns %s, in %s.", report["file"], report["columns"], report["frame"])
    _check_catalogue(survey, catalogue, report)
    samples, regions = [], {}
    taken = np.zeros(len(catalogue), dtype=bool)
    masks = _region_masks(survey, catalogue)
    _check_apart(masks)
    dropped = Counter(report["dropped"])
    directions = catalogue.directions()
    boxes = {
        name: region.box.contains(catalogue.ra, catalogue.dec) for name, region in survey.regions.items()
    }
    for name, mask in masks.items():
        inside = boxes[name] & ~taken & (mask.at(directions) > 0 if mask else True)
        taken |= inside
        sample, regions[name] = _region_sample(survey, name, catalogue.select(inside), mask)
        samples.append(sample)
        dropped += Counter(regions[name]["dropped"])
    boxed = np.any(list(boxes.values()), axis=0)
    dropped += Counter({"in no region": int((~boxed).sum()), "outside the mask": int((boxed & ~taken).sum())})
    note_drops(report["file"], report["n_rows"], dropped)
    n_used = sum(len(sample.galaxies) for sample in samples)
    return samples, report | {"n_used": n_used, "dropped": dict(dropped), "regions": regions}


def _check_catalogue(survey: Survey, catalogue: Catalogue, report: dict[str, Any]) -> None:
    if report["doubts"]:
        raise InputError(f"{survey.catalogue}: {' '.join(report['doubts'])}")
    if survey.settings.luminosity_bias == "magnitudes" and catalogue.magnitude is None:
        raise InputError(
            f"{survey.catalogue} has no magnitudes, which `luminosity_bias: magnitudes` needs. Name them "
            "with `columns: {magnitude: ...}`, or set `luminosity_bias: redshift`."
        )
    column, frame = report["columns"]["z"], survey.settings.redshift_frame
    for mark, named in (("hel", "heliocentric"), ("cmb", "cmb")):
        if mark in column.lower() and frame != named:
            log.warning(
                "%s: redshifts come from `%s`, but `redshift_frame` is %s.", survey.catalogue, column, frame
            )
    repeats = len(catalogue) - len(np.unique(catalogue.ra + 1j * (catalogue.dec + 1e3 * catalogue.z)))
    if repeats > 0.01 * len(catalogue):
        log.warning(
            "%s: %d rows repeat another's position and redshift, which adds power.", survey.catalogue, repeats
        )


def _region_masks(survey: Survey, catalogue: Catalogue) -> dict[str, SkyMap | None]:
    """A galaxy that one region's mask holds is not held against another's."""
    directions, read = catalogue.directions(), {}
    for name, region in survey.regions.items():
        if region.mask:
            boxed = region.box.contains(catalogue.ra, catalogue.dec)
            mask = read_mask(region.mask, int(boxed.sum()))
            read[name] = region.mask, mask, boxed, boxed & (mask.at(directions) > 0)
    held = np.any([inside for *_, inside in read.values()], axis=0)
    masks: dict[str, SkyMap | None] = dict.fromkeys(survey.regions)
    for name, (source, mask, boxed, inside) in read.items():
        masks[name] = _checked_mask(
            name, survey.regions[name], source, mask, directions[inside | (boxed & ~held)]
        )
    return masks


def _checked_mask(name: str, region: Region, source: MapFile, mask: SkyMap, directions: Floats) -> SkyMap:
    """The region's mask, cut to its box and checked against the galaxies there."""
    check_galaxies_in_mask(source, mask, directions, name)
    if region.box != SkyBox():
        mask = mask.at_nside(max(mask.nside, _EDGE_NSIDE)).within(region.box)
    mask = mask.select(mask.values >= region.min_completeness)
    if not len(mask.pixels):
        raise InputError(
            f"{source.path} leaves nothing of region `{name}`. Check its `ra`, `dec` and `min_completeness`."
        )
    check_mask_is_filled(source, mask, directions[mask.at(directions) > 0], name)
    return mask


def _region_sample(
    survey: Survey, name: str, galaxies: Catalogue, mask: SkyMap | None
) -> tuple[Sample, dict[str, Any]]:
    region, settings = survey.regions[name], survey.settings
    n_of_z = read_n_of_z(region.n_of_z, settings.z_range, settings.cosmology) if region.n_of_z else None
    limit = region.mag_limit if isinstance(region.mag_limit, float) else None
    sample = Sample(name, galaxies, mask, region.box, limit, n_of_z)
    dropped: Counter[str] = Counter()
    report: dict[str, Any] = {"mag_limit": limit}
    depth, mu = (_magnitude_map(source, galaxies, name) for source in (region.mag_limit_map, region.mu_map))
    if mask and mu and region.mask_includes_mu:
        sample = replace(sample, mask=without_faint_losses(mask, mu, depth or limit or 0.0))
    if len(galaxies) and (survey.self_calibrate or depth or mu or (limit and galaxies.magnitude is not None)):
        reduce = self_calibrate if survey.self_calibrate else separable_sample
        sample, report = reduce(sample, settings, depth, mu, survey.seed)
        dropped.update(report["dropped"])
    else:
        sample = cut_in_redshift(sample, settings, dropped)
    if settings.luminosity_bias == "magnitudes":
        measured = np.isfinite(np.asarray(sample.galaxies.magnitude))
        sample = replace(sample, galaxies=keep(sample.galaxies, measured, "missing magnitude", dropped))
    if not len(sample.galaxies):
        raise InputError(
            f"{survey.catalogue}: region `{name}` has no galaxies (dropped inside it: {summarise(dropped)}). "
            "Check its `ra` and `dec`, which are J2000 degrees, `z_range` and `mag_limit`."
        )
    return sample, report | {"n_galaxies": len(sample.galaxies), "dropped": dict(dropped)}


def _magnitude_map(source: MapFile | None, galaxies: Catalogue, name: str) -> SkyMap | None:
    if source is None:
        return None
    sky_map = read_magnitude_map(source)
    check_galaxies_in_mask(source, sky_map, galaxies.directions(), name)
    return sky_map


def _check_apart(masks: dict[str, SkyMap | None]) -> None:
    present = {name: mask for name, mask in masks.items() if mask}
    for names in combinations(present, 2):
        coarse, fine = sorted((present[name] for name in names), key=lambda mask: mask.nside)
        shared = (coarse.at(fine.directions()) > 0).sum() * fine.pixel_area
        # Pixels along a common edge may belong to both.
        if shared > 0.02 * min(coarse.area, fine.area):
            raise InputError(
                f"The masks of regions `{names[0]}` and `{names[1]}` overlap, but their likelihoods are "
                "multiplied as if independent. Give them separate ranges of `ra` or `dec`."
            )

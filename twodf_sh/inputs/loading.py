"""From a survey file to the samples of its regions."""

import logging
from collections import Counter, defaultdict
from itertools import chain, combinations
from typing import Any

import numpy as np

from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.galaxies import CatalogueStream
from twodf_sh.inputs.catalogues.reports import column_account, merged_report
from twodf_sh.inputs.catalogues.rows import in_z_range, log_drops
from twodf_sh.inputs.formats.sources import Sources, label
from twodf_sh.inputs.options import CatalogueOptions
from twodf_sh.inputs.regions.files import RegionFiles, read_region_files
from twodf_sh.inputs.regions.sample_builder import SampleBuilder
from twodf_sh.inputs.survey_file import Survey, boxes_overlap
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.sample import Sample, StreamedSample
from twodf_sh.survey.skymap import pixel_of

log = logging.getLogger(__name__)


def load_samples(survey: Survey) -> tuple[list[Sample], dict[str, Any]]:
    """The sample of each region, and a report fit for JSON in which n_rows = n_used + all dropped."""
    samples, report = stream_samples(survey)
    return [sample.whole() for sample in samples], report


def stream_samples(survey: Survey) -> tuple[list[StreamedSample], dict[str, Any]]:
    """The same in bounded memory. Each file is read once, and the galaxies that are kept wait on disk."""
    groups: dict[tuple[Sources, CatalogueOptions], list[str]] = defaultdict(list)
    for name in survey.regions:
        groups[survey.input_of(name)].append(name)
    streams = {key: CatalogueStream(*key, survey.settings) for key in groups}
    chunks = {key: iter(stream) for key, stream in streams.items()}
    # A misnamed file or column should not wait for the randoms to be read.
    firsts = {key: [_with_needed_columns(survey, key[0], next(chunks[key]))] for key in groups}
    builders = {name: SampleBuilder(survey, name, files) for name, files in read_region_files(survey).items()}
    dropped: Counter[str] = Counter()
    for key, names in groups.items():
        for galaxies in chain(firsts.pop(key), chunks[key]):
            dropped += _share_out(galaxies, [builders[name] for name in names], survey.settings.z_range)
        _check_catalogue(survey, key[0], merged_report(streams[key].reports))
    report = merged_report([each for stream in streams.values() for each in stream.reports])
    report = report | _randoms_report([builder.files for builder in builders.values()])
    for line in column_account(report):
        log.info("%s", line)
    for builder in builders.values():
        builder.check_mask()
    _check_skies_apart(list(builders.values()))
    finished = {name: builder.finish() for name, builder in builders.items()}
    regions = {name: region for name, (_, region) in finished.items()}
    dropped = sum((Counter(each["dropped"]) for each in (report, *regions.values())), Counter()) + dropped
    log_drops(report["file"], report["n_rows"], dropped)
    samples = [sample for sample, _ in finished.values()]
    n_used = sum(sample.n_galaxies for sample in samples)
    return samples, report | {"n_used": n_used, "dropped": dict(dropped), "regions": regions}


def _share_out(
    galaxies: Catalogue, builders: list[SampleBuilder], z_range: tuple[float, float]
) -> Counter[str]:
    """Give each galaxy to the first region that holds it, and count the rest."""
    needed = any(builder.mask or builder.files.vetoes for builder in builders)
    directions = galaxies.directions() if needed else np.zeros((0, 3))
    in_box, unvetoed, in_mask, inside = np.stack(
        [builder.locate(galaxies, directions) for builder in builders], axis=1
    )
    taken = np.zeros(len(galaxies), dtype=bool)
    for index, builder in enumerate(builders):
        # A galaxy that one region's mask holds is not held against another's.
        builder.note_for_mask_checks(galaxies, in_mask[index], unvetoed[index] & ~in_mask.any(axis=0))
        builder.add(galaxies.select(inside[index] & ~taken))
        taken |= inside[index]
    in_box, unvetoed, in_range = in_box.any(axis=0), unvetoed.any(axis=0), in_z_range(galaxies.z, z_range)
    left_out = {
        "in no region": ~in_box,
        "vetoed": in_box & ~unvetoed,
        "outside the mask": unvetoed & ~taken & in_range,
        "outside z_range": unvetoed & ~taken & ~in_range,
    }
    return Counter({reason: int(rows.sum()) for reason, rows in left_out.items()})


def _randoms_report(files: list[RegionFiles]) -> dict[str, Any]:
    randoms = dict.fromkeys(
        each for region in files for each in (region.randoms, region.randoms_of_n_of_z) if each
    )
    return {"randoms": [report for each in randoms for report in each.reports]} if randoms else {}


def _with_needed_columns(survey: Survey, sources: Sources, galaxies: Catalogue) -> Catalogue:
    if survey.settings.luminosity_bias == "magnitudes" and galaxies.magnitude is None:
        raise InputError(
            f"{label(sources)} has no magnitudes, which `luminosity_bias: magnitudes` needs. Name them "
            "with `columns: {magnitude: ...}`, or set `luminosity_bias: redshift`."
        )
    return galaxies


def _check_catalogue(survey: Survey, sources: Sources, report: dict[str, Any]) -> None:
    if report["doubts"]:
        raise InputError(f"{label(sources)}: {' '.join(report['doubts'])}")
    column, frame = report["columns"].get("z", ""), survey.settings.redshift_frame
    for mark, named in (("hel", "heliocentric"), ("cmb", "cmb")):
        if mark in column.lower() and frame != named:
            log.warning(
                "%s: redshifts come from `%s`, but `redshift_frame` is %s.", label(sources), column, frame
            )


def _check_skies_apart(builders: list[SampleBuilder]) -> None:
    for first, second in combinations(builders, 2):
        if first.mask and second.mask:
            coarse, fine = sorted((first.mask, second.mask), key=lambda mask: mask.nside)
            shared = (
                coarse.of_pixels(fine.pixels // (fine.nside // coarse.nside) ** 2) > 0
            ).sum() * fine.pixel_area
            # Pixels along a common edge may belong to both.
            what, overlap = "masks", shared > 0.02 * min(coarse.area, fine.area)
        else:
            both = first.before_cuts.galaxies, second.before_cuts.galaxies
            what = "galaxies"
            overlap = (
                boxes_overlap(first.region, second.region)
                and all(map(len, both))
                and _share_in_common(*both) > 0.2
            )
        if overlap:
            raise InputError(
                f"The {what} of regions `{first.name}` and `{second.name}` overlap, but their likelihoods "
                "are multiplied as if independent. Give them separate ranges of `ra` or `dec`."
            )


def _share_in_common(first: Catalogue, second: Catalogue) -> float:
    """The largest share of either's galaxies that lie among the other's, in the finest cells that fill."""
    shares = []
    for own, other in ((first, second), (second, first)):
        pixels, theirs = (pixel_of(1024, each.directions()) for each in (own, other))
        level = next((n for n in range(10) if len(theirs) >= 4 * len(np.unique(theirs >> 2 * n))), 10)
        shares.append(float(np.isin(pixels >> 2 * level, theirs >> 2 * level).mean()))
    return max(shares)

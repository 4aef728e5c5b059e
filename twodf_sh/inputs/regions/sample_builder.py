"""One region's galaxies, taken from the chunks of a catalogue and cut to its sample."""

import logging
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from twodf_sh.arrays import Bools, Floats
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.rows import in_z_range, summarise
from twodf_sh.inputs.formats.sources import label
from twodf_sh.inputs.formats.table import CHUNK_ROWS
from twodf_sh.inputs.masks.completeness import read_magnitude_map
from twodf_sh.inputs.options import MapFile
from twodf_sh.inputs.regions import mask_checks, n_of_z_checks
from twodf_sh.inputs.regions.files import RegionFiles
from twodf_sh.inputs.regions.magnitude_checks import check_magnitudes
from twodf_sh.inputs.survey_file import Survey
from twodf_sh.survey.calibration import self_calibrate
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.reduction import (
    cut_in_redshift,
    cut_to_limit,
    keep,
    uniform_sample,
    without_faint_losses,
)
from twodf_sh.survey.sample import Sample, StreamedSample
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.spool import Spool
from twodf_sh.survey.subsample import Subsample

log = logging.getLogger(__name__)

# A coarse mask is split to pixels of 14 arcmin, so that it can follow the edge of a box.
_EDGE_NSIDE = 256
_MANY_GALAXIES = 5_000_000


class SampleBuilder:
    """For each chunk call `locate`, `note_for_mask_checks` and `add`; then `check_mask`, and `finish`."""

    def __init__(self, survey: Survey, name: str, files: RegionFiles) -> None:
        self.name, self.region, self.files = name, survey.regions[name], files
        self._survey, self._settings, self._source = survey, survey.settings, label(survey.input_of(name)[0])
        mask = files.mask
        if mask and self.region.box != SkyBox():
            mask = mask.at_nside(max(mask.nside, _EDGE_NSIDE)).within(self.region.box)
        self.mask = mask and mask.select(mask.values >= self.region.min_completeness)
        self._in_mask = self.mask.membership() if self.mask else None
        # The galaxies that the mask should hold.
        self.before_cuts = Subsample()
        self._n_in_box, self._against_mask = 0, mask_checks.MaskCounts(self._settings.z_range)
        self._vetoed: Counter[int] = Counter()
        self._limit = self.region.mag_limit if isinstance(self.region.mag_limit, float) else None
        self._dropped: Counter[str] = Counter()
        self._kept, self._seen = Spool(), Subsample()
        # Maps of depth, and calibration, must be held against all the galaxies before any is cut.
        needs_all = survey.self_calibrate or self.region.mag_limit_map or self.region.mu_map
        self._waiting = Spool() if needs_all else None

    def locate(self, galaxies: Catalogue, directions: Floats) -> tuple[Bools, Bools, Bools, Bools]:
        """Each within the last: in the box, not vetoed, in the mask as it was read, and in the final mask."""
        in_box = self.region.box.contains(galaxies.ra, galaxies.dec)
        unvetoed = in_box.copy()
        for index, veto in enumerate(self.files.vetoes):
            removed = in_box & veto.removes(directions)
            self._vetoed[index] += int(removed.sum())
            unvetoed &= ~removed
        self._n_in_box += int(in_box.sum())
        if not (self._in_mask and self.files.mask):
            return in_box, unvetoed, unvetoed, unvetoed
        inside = unvetoed & self._in_mask(directions)
        in_mask, left_out = inside.copy(), unvetoed & ~inside
        in_mask[left_out] = self.files.mask.at(directions[left_out]) > 0
        return in_box, unvetoed, in_mask, inside

    def note_for_mask_checks(self, galaxies: Catalogue, in_mask: Bools, in_no_mask: Bools) -> None:
        self.before_cuts.add(galaxies.select(in_mask | in_no_mask))
        self._against_mask.add(galaxies.z, in_mask, in_no_mask)

    def add(self, galaxies: Catalogue) -> None:
        if self._waiting is not None:
            self._waiting.add(galaxies)
        else:
            self._cut(Sample(self.name, galaxies, mag_limit=self._limit))

    def check_mask(self) -> None:
        for index, veto in enumerate(self.files.vetoes):
            if self._vetoed[index] > 0.5 * self._n_in_box:
                raise InputError(
                    f"{veto.source} vetoes {self._vetoed[index]:,} of {self._n_in_box:,} galaxies in "
                    f"`{self.name}`. If it marks the sky to {'remove' if veto.invert else 'keep'}, give "
                    f"`{{path: {veto.source.name}, invert: {str(not veto.invert).lower()}}}`. If not, "
                    "narrow the region's `ra` and `dec`, or use `select`."
                )
        source, galaxies, counts = self.region.mask, self.before_cuts.galaxies, self._against_mask
        if not (source and self.mask):
            return
        if randoms := self.files.randoms:
            randoms.check_outnumber(counts.total, counts.total_at_any_z)
        share_missed = randoms.share_missed() if randoms else 0.0
        mask_checks.check_galaxies_in_mask(source, counts, galaxies, self.name, share_missed)
        if not len(self.mask.pixels):
            raise InputError(
                f"{label(source.path)} leaves nothing of region `{self.name}`. Check its `ra`, `dec`, "
                "`veto` and `min_completeness`."
            )
        inside = galaxies.select(self.mask.at(galaxies.directions()) > 0)
        mask_checks.check_mask_is_filled(source, self.mask, inside, self._settings.z_range, self.name)
        inside = inside.select(in_z_range(inside.z, self._settings.z_range))
        if randoms and len(inside):
            mask_checks.check_randoms_are_even(randoms.by_file, self.mask, inside)

    def finish(self) -> tuple[StreamedSample, dict[str, Any]]:
        """The sample, and its report."""
        sample = Sample(self.name, self._seen.galaxies, self.mask, self.region.box, self._limit)
        report: dict[str, Any] = {}
        if self._waiting:
            sample, report = self._separable(sample, self._waiting)
        if not len(self._kept):
            raise InputError(
                f"{self._source}: region `{self.name}` has no galaxies (dropped inside it: "
                f"{summarise(self._dropped)}). Check its `ra` and `dec`, which are J2000 degrees, `z_range` "
                "and `mag_limit`."
            )
        galaxies, n_of_z = self._seen.galaxies, self.files.n_of_z
        check_magnitudes(galaxies, self._settings, f"{self._source}, region {self.name}", sample.mag_limit)
        if table := self.files.n_of_z_table:
            n_of_z = n_of_z_checks.settled_n_of_z(table, galaxies)
        elif n_of_z and (randoms := self.files.randoms_of_n_of_z):
            n_of_z_checks.check_randoms_cover(self.name, randoms.z_range(self.region.box), n_of_z, galaxies)
        report |= {
            "mag_limit": sample.mag_limit,
            "n_galaxies": len(self._kept),
            "dropped": dict(self._dropped),
        }
        return StreamedSample.like(replace(sample, n_of_z=n_of_z), self._kept, self._seen), report

    def _cut(self, sample: Sample, mu: SkyMap | None = None, seed: Any = 0) -> None:
        """To the limit, if there are magnitudes, and to z_range; and keep the rest."""
        if sample.mag_limit and sample.galaxies.magnitude is not None:
            limits = np.full(len(sample.galaxies), sample.mag_limit)
            sample = replace(sample, galaxies=cut_to_limit(sample, limits, mu, seed, self._dropped))
        galaxies = cut_in_redshift(sample, self._settings, self._dropped).galaxies
        if self._settings.luminosity_bias == "magnitudes" and galaxies.magnitude is not None:
            galaxies = keep(galaxies, np.isfinite(galaxies.magnitude), "missing magnitude", self._dropped)
        self._kept.add(galaxies)
        self._seen.add(galaxies)

    def _separable(self, sample: Sample, waiting: Spool) -> tuple[Sample, dict[str, Any]]:
        """The separable sample, with or without self-calibration."""
        region, seed = self.region, self._survey.seed
        depth, mu = (self._magnitude_map(source, waiting) for source in (region.mag_limit_map, region.mu_map))
        if sample.mask and mu and region.mask_includes_mu:
            sample = replace(sample, mask=without_faint_losses(sample.mask, mu, depth or self._limit or 0.0))
        if self._survey.self_calibrate:
            if len(waiting) > _MANY_GALAXIES:
                log.warning(
                    "`self_calibrate` holds all %d galaxies of `%s` in memory.", len(waiting), self.name
                )
            sample = replace(sample, galaxies=waiting.select(slice(None)))
            sample, report = self_calibrate(sample, self._settings, depth, mu, seed)
            self._dropped.update(report["dropped"])
            self._cut(replace(sample, mag_limit=None))
            return sample, report
        sample = replace(sample, galaxies=waiting.select(slice(0)))
        sample = uniform_sample(sample, self._settings, depth, mu, seed, Counter())
        # One generator for all chunks thins the same galaxies as it would all at once.
        generator = np.random.default_rng(seed)
        for galaxies in waiting.chunks(CHUNK_ROWS):
            self._cut(replace(sample, galaxies=galaxies), mu, generator)
        return sample, {}

    def _magnitude_map(self, source: MapFile | None, waiting: Spool) -> SkyMap | None:
        if source is None:
            return None
        sky_map = read_magnitude_map(source)
        counts = mask_checks.MaskCounts(self._settings.z_range)
        for part in waiting.chunks(CHUNK_ROWS):
            covered = sky_map.at(part.directions()) > 0
            counts.add(part.z, covered, ~covered)
        mask_checks.check_galaxies_in_mask(source, counts, self.before_cuts.galaxies, self.name)
        return sky_map

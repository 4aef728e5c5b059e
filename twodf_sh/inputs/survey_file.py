"""The YAML file that describes a survey and its analysis."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from itertools import combinations
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.polynomial.polynomial import polyval

import yaml
from twodf_sh.cosmology.background import Background
from twodf_sh.inputs.formats.names import suggestion
from twodf_sh.inputs.formats.opening import read_text
from twodf_sh.inputs.formats.sources import Sources
from twodf_sh.inputs.options import (
    CatalogueOptions,
    DistributionFile,
    MapFile,
    TableOptions,
    VetoFile,
)
from twodf_sh.inputs.schema import Place, as_yaml, build, check_keys, convert, parse_yaml
from twodf_sh.survey.luminosity import PRESETS, LuminosityModel
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SkyBox

_MAX_BYTES = 2**20
_LUMINOSITY_RANGES = {
    "m_star": (-30.0, -10.0, "M* - 5 log10 h"),
    "alpha": (-1.9, 1.0, "the faint slope"),
    "phi_star": (1e-6, 1.0, "a density in (h/Mpc)^3"),
    "bias_rise": (0.0, 0.9, "the share of b(L*) that depends on luminosity"),
    "bias_exponent": (0.1, 2.0, "the power of L"),
}
# Redshifts this far beyond the survey's enter the tables, as galaxies can be scattered into it.
_Z_MARGIN = 0.15
Options = TypeVar("Options", bound=TableOptions)


@dataclass(frozen=True)
class RegionKeys:
    """The keys of one region. At the top of the file they are the defaults of every region.

    A region may also have its own `catalogue`, and its own keys of `CatalogueOptions`.
    """

    ra: tuple[float, float] = SkyBox.ra
    dec: tuple[float, float] = SkyBox.dec
    mask: MapFile | None = None
    min_completeness: float = 0.0
    n_of_z: DistributionFile | None = None
    mag_limit: float | Literal["optimise"] | None = None
    mag_limit_map: MapFile | None = None
    mu_map: MapFile | None = None
    mask_includes_mu: bool = True
    veto: tuple[VetoFile, ...] = ()

    @property
    def box(self) -> SkyBox:
        return SkyBox(self.ra, self.dec)


@dataclass(frozen=True)
class Survey:
    """A survey file, checked. Its paths are joined to the file's folder, and need not exist yet.

    `catalogue` and `options` serve the regions that are not in `own_catalogues` and `own_options`.
    `given_keys` are those that stand at the top of the file.
    """

    catalogue: Sources | None
    options: CatalogueOptions
    regions: Mapping[str, RegionKeys]
    settings: Settings
    text: str
    description: str
    seed: int
    self_calibrate: bool
    own_catalogues: Mapping[str, Sources] = field(default_factory=dict)
    own_options: Mapping[str, CatalogueOptions] = field(default_factory=dict)
    given_keys: frozenset[str] = frozenset()

    def input_of(self, region: str) -> tuple[Sources, CatalogueOptions]:
        """The files of a region's galaxies, and how to read them."""
        sources = self.own_catalogues.get(region, self.catalogue)
        assert sources is not None
        return sources, self.own_options.get(region, self.options)


@dataclass(frozen=True)
class GeneralKeys:
    """The keys that are neither a region's nor settings of the analysis."""

    catalogue: Sources | None = None
    description: str = ""
    seed: int = 0
    self_calibrate: bool = False


def read_survey_file(path: Path) -> Survey:
    """Read and check a survey file, without opening the files that it names."""
    text = read_text(path, _MAX_BYTES, words_matter=True)
    return _survey(parse_yaml(text, str(path)), text, Place(str(path), path.absolute().parent))


def survey_from_mapping(
    mapping: Mapping[str, Any], source: str = "settings", folder: Path = Path()
) -> Survey:
    """From the keys of a survey file, with the same checks. A table in memory may stand for any file."""
    text = yaml.safe_dump(as_yaml(mapping), sort_keys=False, allow_unicode=True)
    return _survey(mapping, text, Place(source, folder.absolute()))


def _survey(content: Any, text: str, place: Place) -> Survey:
    check_keys(content, ["regions", *_names(GeneralKeys, CatalogueOptions, RegionKeys, Settings)], place)
    general = build(GeneralKeys, _keys_of(GeneralKeys, content), place)
    _check_between(general.seed, 0, 2**63, place.inside("seed"))
    options = _checked_options(build(CatalogueOptions, _keys_of(CatalogueOptions, content), place), place)
    defaults = build(RegionKeys, _keys_of(RegionKeys, content), place)
    regions, catalogues, own_options = {}, {}, {}
    for name, (keys, inside) in _region_keys(content.get("regions"), place).items():
        regions[name] = _checked_region(_overridden(defaults, keys, inside), inside)
        own_options[name] = _checked_options(_overridden(options, keys, inside), inside)
        if "catalogue" in keys:
            catalogues[name] = convert(Sources, keys["catalogue"], inside.inside("catalogue"))
        elif general.catalogue is None:
            raise inside.error("`catalogue` is missing. Add it.")
    if general.self_calibrate and not all(region.mask and region.mag_limit for region in regions.values()):
        raise place.error("`self_calibrate` needs a `mask` and a `mag_limit` in every region. Add them.")
    survey = Survey(
        options=options,
        regions=regions,
        settings=settings_from_mapping(_keys_of(Settings, content), place.source),
        text=text,
        own_catalogues=catalogues,
        own_options={name: own for name, own in own_options.items() if own != options},
        given_keys=frozenset(content),
        **vars(general),
    )
    _check_boxes_apart(survey, place.inside("regions"))
    return survey


def settings_from_mapping(mapping: Mapping[str, Any], source: str) -> Settings:
    """The checked inverse of `dataclasses.asdict`. `source` names the file in messages."""
    place = Place(source)
    settings = build(Settings, {key: mapping[key] for key in mapping if key != "luminosity"}, place)
    _check_interval(settings.z_range, 0, 3, place.inside("z_range"))
    _check_interval(settings.k_range, 0, 0.5, place.inside("k_range"))
    _check_cosmology(settings.cosmology, place.inside("cosmology"))
    _check_between(settings.fkp_power, 0, 1e6, place.inside("fkp_power"))
    _check_between(settings.window_smoothing, 0.05, 30, place.inside("window_smoothing"))
    for name, factor in asdict(settings.accuracy).items():
        _check_between(factor, 0.25, 4, place.inside(f"accuracy.{name}"))
    if settings.karhunen_loeve is not None and not 0 < settings.karhunen_loeve <= 1:
        raise place.inside("karhunen_loeve").error(
            f"found {settings.karhunen_loeve:g}. Give the share of information to keep: above 0, at most 1."
        )
    luminosity = _luminosity(mapping.get("luminosity"), settings.z_range[1], place.inside("luminosity"))
    return replace(settings, luminosity=luminosity)


def _luminosity(value: Any, z_max: float, place: Place) -> LuminosityModel:
    """A preset's name, or a mapping that changes a preset. Its k+e must be usable out to `z_max`."""
    keys = dict(value) if isinstance(value, Mapping) else {"preset": "bj" if value is None else value}
    check_keys(keys, ["preset", *(field.name for field in fields(LuminosityModel))], place)
    name = str(keys.pop("preset", "bj"))
    preset = PRESETS.get(name.lower().replace("_", ""))
    if preset is None:
        raise place.error(f"there is no preset `{name}`. {suggestion(name, PRESETS)}")
    if "k_plus_e" in keys:
        # A new numerator over the preset's denominator would be nobody's formula.
        keys.setdefault("k_plus_e_denominator", (0, 0, 0))
    model = build(LuminosityModel, asdict(preset) | keys, place)
    for key, (low, high, meaning) in _LUMINOSITY_RANGES.items():
        if not low <= getattr(model, key) <= high:
            raise place.inside(key).error(
                f"found {getattr(model, key):g}. Give {meaning}, from {low:g} to {high:g}."
            )
    z = np.linspace(0, z_max + _Z_MARGIN, 1000)
    if polyval(z, (1, *model.k_plus_e_denominator)).min() <= 0 or np.abs(model.correction(z)).max() > 10:
        raise place.error(
            f"k+e exceeds 10 magnitudes below z = {z[-1]:g}. Check `k_plus_e` and `k_plus_e_denominator`: "
            "each holds the coefficients of z, z^2 and z^3."
        )
    return model


def _names(*groups: type) -> list[str]:
    return [field.name for group in groups for field in fields(group)]


def _keys_of(group: type, content: Mapping[str, Any]) -> dict[str, Any]:
    return {name: content[name] for name in _names(group) if name in content}


def _overridden(defaults: Any, content: Mapping[str, Any], place: Place) -> Any:
    keys = _keys_of(type(defaults), content)
    own = build(type(defaults), keys, place)
    return replace(defaults, **{key: getattr(own, key) for key in keys})


def _region_keys(content: Any, top: Place) -> dict[str, tuple[Mapping[str, Any], Place]]:
    if content is None:
        return {"all": ({}, top)}
    place = top.inside("regions")
    if not isinstance(content, Mapping) or not content:
        raise place.error("give each region a name and its keys, as in `sgp: {ra: [324.5, 55.5]}`.")
    for name, keys in content.items():
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
            raise place.error(f"`{name}` cannot name a region. Use up to 64 letters, digits, _ and -.")
        check_keys(
            {} if keys is None else keys,
            ["catalogue", *_names(RegionKeys, CatalogueOptions)],
            place.inside(name),
        )
    return {name: (keys or {}, place.inside(name)) for name, keys in content.items()}


def _check_boxes_apart(survey: Survey, place: Place) -> None:
    """Masks or catalogues may keep two regions apart within overlapping boxes; loading checks that."""
    for (name, region), (other_name, other) in combinations(survey.regions.items(), 2):
        masks_differ = region.mask and other.mask and region.mask != other.mask
        if (
            boxes_overlap(region, other)
            and not masks_differ
            and survey.input_of(name) == survey.input_of(other_name)
        ):
            raise place.error(
                f"`{name}` and `{other_name}` overlap, but their likelihoods are multiplied as if "
                "independent. Give them separate ranges of `ra` or `dec`."
            )


def _checked_region(region: RegionKeys, place: Place) -> RegionKeys:
    for ra in region.ra:
        _check_between(ra, -360, 360, place.inside("ra"))
    if region.ra[0] == region.ra[1] or abs(region.ra[1] - region.ra[0]) > 360:
        raise place.inside("ra").error("the range is empty or overlaps itself. For all RA, give [0, 360].")
    _check_interval(region.dec, -90, 90, place.inside("dec"))
    _check_between(region.min_completeness, 0, 1, place.inside("min_completeness"))
    if isinstance(region.mag_limit, float):
        _check_between(region.mag_limit, 5, 30, place.inside("mag_limit"))
    for key in ("mask", "n_of_z"):
        if getattr(region, key):
            _checked_options(getattr(region, key), place.inside(key))
    for key in ("mag_limit_map", "mu_map"):
        if getattr(region, key) and getattr(region, key).binary:
            raise place.inside(key).error("`binary` applies only to `mask`. Remove it.")
    if region.mag_limit == "optimise" and not region.mag_limit_map:
        raise place.error("`mag_limit: optimise` needs `mag_limit_map`. Add it, or give a number.")
    for key in ("mag_limit_map", "mu_map", "min_completeness"):
        if getattr(region, key) and not region.mask:
            raise place.error(f"`{key}` needs a completeness `mask`. Add one.")
    if (region.mag_limit_map or region.mu_map) and region.mag_limit is None:
        raise place.error("maps of depth or mu need `mag_limit`. Give a number, or `optimise`.")
    return region


def _checked_options(options: Options, place: Place) -> Options:
    if cartesian := options.cartesian:
        if options.columns.ra or options.columns.dec:
            raise place.error("positions are given both by `cartesian` and by `columns`. Remove one.")
        if cartesian.h is not None:
            _check_between(cartesian.h, 0.3, 1.2, place.inside("cartesian.h"))
        if cartesian.cosmology:
            _check_cosmology(cartesian.cosmology, place.inside("cartesian.cosmology"))
    return options


def _check_cosmology(cosmology: Background, place: Place) -> None:
    _check_between(cosmology.omega_m, 0.05, 1, place.inside("omega_m"))
    _check_between(cosmology.w, -3, -0.4, place.inside("w"))


def boxes_overlap(first: RegionKeys, second: RegionKeys) -> bool:
    """Whether two boxes share any area. Sharing an edge is allowed."""

    def starts_inside(region: RegionKeys, other: RegionKeys) -> bool:
        width = (other.ra[1] - other.ra[0]) % 360 or 360.0
        return (region.ra[0] - other.ra[0]) % 360 < width - 1e-9

    in_dec = max(first.dec[0], second.dec[0]) < min(first.dec[1], second.dec[1])
    return in_dec and (starts_inside(first, second) or starts_inside(second, first))


def _check_between(value: float, low: float, high: float, place: Place) -> None:
    if not low <= value <= high:
        raise place.error(f"found {value:g}. Give a value from {low:g} to {high:g}.")


def _check_interval(interval: tuple[float, float], low: float, high: float, place: Place) -> None:
    if not low <= interval[0] < interval[1] <= high:
        raise place.error(f"found {list(interval)}. Give [min, max] with {low:g} <= min < max <= {high:g}.")

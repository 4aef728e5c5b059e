"""The `luminosity` entry of a survey file: a preset's name, or a mapping that changes a preset."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from twodf_sh.inputs.schema import Place, build, check_keys, suggestion
from twodf_sh.survey.luminosity import PRESETS, LuminosityModel

_RANGES = {
    "m_star": (-30.0, -10.0, "M* - 5 log10 h"),
    "alpha": (-1.9, 1.0, "the faint slope"),
    "phi_star": (1e-6, 1.0, "a density in (h/Mpc)^3"),
    "bias_rise": (0.0, 0.9, "the share of b(L*) that depends on luminosity"),
    "bias_exponent": (0.1, 2.0, "the power of L"),
}
# Redshifts this far beyond the survey's enter the tables, as galaxies can be scattered into it.
_Z_MARGIN = 0.15


def read_luminosity(value: Any, z_max: float, place: Place) -> LuminosityModel:
    """The checked model. Its k+e must be usable out to `z_max`."""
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
    for key, (low, high, meaning) in _RANGES.items():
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

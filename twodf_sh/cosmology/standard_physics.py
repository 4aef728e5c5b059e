"""Telling whether settings in CAMB's or CLASS's names describe plain flat LCDM.

A name that is not known to be harmless counts as new physics, so that a trained product is never
applied in silence to a model that it has not seen.
"""

import re
from collections.abc import Mapping
from typing import Any

from twodf_sh.cosmology.lcdm import N_EFF, PIVOT

FREE = "free"  # the value of a parameter that varies
N_EFF_TOLERANCE = 0.005  # admits the older 3.046

# Each standard value, with its tolerance and the names that it goes by.
_STANDARD = [
    (0.0, 0.0, "omk omegak Omega_k wa wa_fld meffsterile"),
    (0.0, 0.0, "nrun nrunrun alpha_s beta_s r nt ntrun n_t alpha_t"),
    (-1.0, 0.0, "w w0_fld"),
    (1.0, 0.0, "Alens A_L cs2 cs2_fld"),
    (PIVOT, 0.0, "pivot_scalar k_pivot"),
    (N_EFF, N_EFF_TOLERANCE, "nnu standard_neutrino_neff"),
    (2.7255, 0.001, "TCMB T_cmb"),
    (0.71611, 1e-4, "T_ncdm"),
]
STANDARD_VALUES = {name: (value, slack) for value, slack, names in _STANDARD for name in names.split()}
_STANDARD_CHOICES = {
    "YHe": ("BBN",),
    "modes": ("s",),
    "ic": ("ad",),
    "neutrino_hierarchy": ("degenerate",),
    "dark_energy_model": ("fluid", "ppf"),
}
# These choose what is computed and how precisely, or the non-linear model.
_NUMERICAL = re.compile(
    r"accura|boost|precision|^tol_|sampling|_trigger_|verbose|margin|limber|l_?max|max_l|k_?max|k_min|max_eta_k"
    r"|k_per_|k_step|k_eta|_stepsize|^l_(lin|log)step|halofit|hmcode|non_?linear|z_max_pk|pivot_tensor"
    r"|^(output|redshifts|z_pk|lensing|gauge|theta_H0_range|WantTransfer|DoLateRadTruncation)$"
    r"|^(bbn_predictor|sBBN file|recombination|recombination_model)$",
    re.IGNORECASE,
)


def departures(settings: Mapping[str, Any]) -> list[str]:
    """Describe each setting that is neither numerical nor at its standard value."""
    found = []
    for name, value in settings.items():
        if name in STANDARD_VALUES:
            standard, slack = STANDARD_VALUES[name]
            if not is_between(value, standard - slack, standard + slack):
                found.append(f"{name} = {value} (needs {standard:g})")
        elif not (_NUMERICAL.search(name) or str(value) in _STANDARD_CHOICES.get(name, ())):
            found.append(f"{name} = {value}")
    return found


def is_between(value: Any, low: float, high: float) -> bool:
    """False for anything but a number, or text that spells one as CLASS allows."""
    try:
        return low <= float(value) <= high
    except (TypeError, ValueError):
        return False

"""The cuts of the SDSS that were compared: python benchmarks/sdss_cuts.py FOLDER, with sdss_cmass's files."""

import json
import logging
import sys
from pathlib import Path
from unittest import mock

import twodf_sh
import yaml
from twodf_sh.resources import example_folder
from twodf_sh.survey import profiles

_SMOOTH, _MIXED = {"marginalise": ["smooth"]}, {"z_range": [0.43, 0.8], "veto": None}
# Changes to sdss_cmass.yaml, and the length of `smooth` in Mpc/h.
_CUTS = {
    "as shipped": ({}, 130),
    "with smooth": (_SMOOTH, 130),
    "with smooth, and the strip kept": (_SMOOTH | {"veto": None}, 130),
    "mixed": (_MIXED, 130),
    **{f"mixed, with smooth on {length} Mpc/h": (_MIXED | _SMOOTH, length) for length in (260, 130, 90)},
}


def measure(folder, changes, length):
    keys = yaml.safe_load((example_folder("yaml") / "sdss_cmass.yaml").read_text())
    keys |= {name: folder / keys[name] for name in ("mask", "veto")} | {"k_range": [0.02, 0.15]} | changes
    catalogue = folder / keys.pop("catalogue")
    with mock.patch.object(profiles, "SMOOTH_LENGTH", length):
        dataset = twodf_sh.build(catalogue, {key: value for key, value in keys.items() if value is not None})
    fit, tables = twodf_sh.fit(dataset, analysis="full"), dataset.regions["all"].geometry.profiles
    return {
        "modes": fit.n_modes,
        "window passed": not dataset.window_warnings(),
        "largest unevenness": (tables.biased / tables.mean)[tables.r > tables.r_min].max(),
        "goodness of fit": fit.goodness_of_fit["regions"]["all"],
        "z_eff": fit.effective_redshift,
        **{name: fit.moments[name] for name in ("b_sigma8", "fsigma8_eff")},
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for name, cut in _CUTS.items():
        print(name, json.dumps(measure(Path(sys.argv[1]), *cut)), flush=True)

"""Each shipped dataset's own growth rate, and their figure: python benchmarks/growth.py FIGURE.png."""

import logging
import sys
from pathlib import Path

from twodf_sh import Likelihood
from twodf_sh.api.fitting import Fit
from twodf_sh.fitting.fit import Fitter
from twodf_sh.plots.growth import PUBLISHED, Growth, growth_figure
from twodf_sh.plots.style import journal_style, save_figure

_PLANCK = {"omegamh": 0.212, "fb": 0.157, "h": 0.674, "ns": 0.965, "sigma8": 0.81}
_NEAR, _DEEP = {"analysis": "full", "local_anisotropy": True}, {"analysis": "one_loop"}
_DATASETS = {
    "6dFGS": ("6dfgs", _NEAR),
    "SDSS main": ("sdss_main", _NEAR),
    "2dFGRS": ("2dfgrs", _NEAR),
    "SDSS LOWZ": ("sdss_lowz", _DEEP),
    "SDSS CMASS": ("sdss_cmass", _DEEP),
}

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    ours = {}
    for label, (name, options) in _DATASETS.items():
        fit = Fit(Fitter(Likelihood(name, **options), **_PLANCK))
        ours[f"{label} (ours)"] = [Growth(fit.effective_redshift, *fit.moments["fsigma8_eff"].values())]
        print(f"{name}, {fit}\n", flush=True)
    with journal_style():
        save_figure(growth_figure(ours, PUBLISHED), Path(sys.argv[1]), overwrite=True)

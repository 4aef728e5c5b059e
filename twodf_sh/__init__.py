"""A spherical-harmonics likelihood for galaxy surveys, after Percival et al. (2004)."""

from importlib import import_module
from typing import Any

from twodf_sh.version import __version__

# Loaded on first use, so that the core imports no sampler and the command line starts quickly.
_HOMES = {
    "Likelihood": "likelihood.core",
    "load_dataset": "dataset.storage",
    "save_dataset": "dataset.storage",
    "build": "api.building",
    "fit": "api.fitting",
    "Fit": "api.fitting",
    "PowerShape": "cosmology.power",
    "power_shape": "cosmology.power",
    "eisenstein_hu_shape": "cosmology.power",
    "TwoDFError": "errors",
    "InputError": "errors",
    "LimitError": "errors",
    "DatasetError": "errors",
    "PowerSpectrumError": "errors",
    "TwoDF": "plugins.twodf",
    "SixDF": "plugins.twodf",
    "SDSSMain": "plugins.twodf",
    "SDSSLowz": "plugins.twodf",
    "SDSSCmass": "plugins.twodf",
    "EisensteinHu": "plugins.eisenstein_hu",
    "WMAP9": "plugins.wmap9",
    "WMAP9Compressed": "plugins.wmap9_compressed",
    "LCDMEmulator": "plugins.lcdm_emulator",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

"""Make the table of loop integrals, in minutes: python -m twodf_sh.cosmology.loop_training OUT.npz."""

import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.archive import write_arrays
from twodf_sh.cosmology.emulator import RANGES, load_emulator
from twodf_sh.cosmology.lcdm import DEFAULT_NEUTRINO_MASS, FlatLCDM
from twodf_sh.cosmology.loops import LOOP_K, POWERS, LoopTable, library_loops, products
from twodf_sh.cosmology.spectrum import sigma8_of, spline
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_power
from twodf_sh.files import check_writable
from twodf_sh.progress import progress

_EXAMPLES, _FUNCTIONS, _COMPONENTS = 1000, 36, 64


def example_spectra(rng: np.random.Generator, count: int) -> Floats:
    """Half are CAMB's and half Eisenstein and Hu's. Each has a running, and a step like that of neutrinos."""
    emulator, k, spectra = load_emulator(), WAVENUMBERS, []
    for number in range(count):
        ns = rng.uniform(0.8, 1.15)
        if number % 2:
            omegamh, fb, h = rng.uniform((0.1, 0.0, 0.55), (0.4, 0.4, 0.9))
            power = eisenstein_hu_power(k, omegamh, fb, h, ns, 1.0)
        else:
            ombh2, omch2, hubble = (rng.uniform(*RANGES[name]) for name in ("ombh2", "omch2", "H0"))
            found = emulator(FlatLCDM(ombh2, omch2, hubble, ns, 2e-9, 0.06, DEFAULT_NEUTRINO_MASS), [0.5])
            power = np.exp(spline(np.log(found.k * 100 / hubble), np.log(found.power[0, 0]), np.log(k)))
        step = rng.uniform(-0.3, 0) / (1 + (rng.uniform(0.02, 0.2) / k) ** rng.uniform(1, 2))
        power *= np.exp(step + rng.normal(0, 0.005) * np.log(k / 0.1) ** 2)
        spectra.append(power / sigma8_of(k, power) ** 2)
    return np.array(spectra)


def train_loops() -> LoopTable:
    """The basis is the examples' principal components. The library is exactly quadratic in its weights."""
    rng, k = np.random.default_rng(0), WAVENUMBERS
    examples = example_spectra(rng, _EXAMPLES)
    typical = np.exp(np.log(examples).mean(axis=0))
    weight = 1 / (typical * (1 + (0.02 / k) ** 2) * (1 + (k / 0.5) ** 1.5))
    basis = np.linalg.svd(examples * weight, full_matrices=False)[2][:_FUNCTIONS]
    coefficients = examples * weight @ basis.T

    count = round(1.05 * products(coefficients).shape[1])
    probes = coefficients.mean(axis=0) + 0.05 * rng.standard_normal((count, _FUNCTIONS))
    runs = [library_loops(each @ basis / weight) for each in progress(probes, "loop integrals")]
    quadratic = np.linalg.lstsq(products(probes), np.array([run.terms.ravel() for run in runs]))[0]
    linear = np.linalg.lstsq(probes, np.array([[*run.smooth, run.displacement] for run in runs]))[0]

    # The terms of the examples, as shares of the power, vary in few ways.
    scale = np.tile(np.interp(LOOP_K, k, typical) * (1 + (LOOP_K / 0.25) ** 4), 2 * len(POWERS))
    components = np.linalg.svd(products(coefficients) @ quadratic / scale, full_matrices=False)[2][
        :_COMPONENTS
    ]
    return LoopTable(weight, basis, quadratic / scale @ components.T, components * scale, linear)


if __name__ == "__main__":
    check_writable(output := Path(sys.argv[1]), overwrite=False)
    write_arrays(output, {name: values.astype(np.float32) for name, values in asdict(train_loops()).items()})

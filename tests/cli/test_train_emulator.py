"""The training, with a closed-form stand-in for CAMB. The shipped product meets the real one in plugins/."""

from argparse import Namespace

import numpy as np
import pytest

from twodf_sh.cli import train_emulator
from twodf_sh.cosmology import camb_runs
from twodf_sh.cosmology.emulator import load_emulator
from twodf_sh.cosmology.lcdm import FlatLCDM
from twodf_sh.errors import InputError, OutputError

K = np.geomspace(5e-5, 14, 500)


def toy_power(model, z, k):
    shape = (k / 0.05) ** model.ns / (1 + (k / (0.3 * model.omch2)) ** 2) ** 1.6
    return 1e15 * model.As * np.outer((1 + z) ** -(model.omegam**0.1), shape)


@pytest.fixture
def toy(monkeypatch):
    state = Namespace(calls=0, noise=0.0)

    def matter_power(model, z, fields, k_max):
        state.calls += 1
        power = toy_power(model, z, K) * (1 + state.noise * np.sin(state.calls))
        x = K * 800 / model.H0
        window = 3 * (np.sin(x) / x**3 - np.cos(x) / x**2)
        sigma8 = np.sqrt(np.trapezoid(power * K**3 * window**2, np.log(K)) / 2) / np.pi
        by_field = np.stack([power, power, 0.25 * power], axis=1)
        return {"k": K, "power": by_field, "sigma8": sigma8, "fsigma8": 0.5 * sigma8}

    monkeypatch.setattr(camb_runs, "matter_power", matter_power)
    return state


@pytest.fixture
def args(tmp_path):
    return Namespace(output=tmp_path / "emulator.npz", mnu=[0.1], runs=tmp_path / "runs", force=False)


def test_it_learns_the_spectra_and_resumes(toy, args):
    assert train_emulator.run(args).passed
    model, z = FlatLCDM(0.02, 0.1, 61, 0.9, 3e-9, 0.05, 0.1), np.array([0.0, 0.37])
    linear = load_emulator(args.output)(model, z)
    assert linear.power[:, 0] == pytest.approx(toy_power(model, z, linear.k), rel=1e-3)

    with pytest.raises(OutputError, match="already exists"):
        train_emulator.run(args)
    lost, damaged, *_ = args.runs.iterdir()
    lost.unlink()
    damaged.write_bytes(b"PK")
    toy.calls, args.force = 0, True
    assert train_emulator.run(args).passed
    assert toy.calls == 2


def test_an_inaccurate_emulator_is_not_written(toy, args):
    toy.noise = 0.01
    outcome = train_emulator.run(args)
    assert not outcome.passed and not args.output.exists()
    assert outcome.data["largest_error"]["power"] > 0.003


def test_a_negative_mass_is_refused(args):
    args.mnu = [-0.06]
    with pytest.raises(InputError, match="from 0 to"):
        train_emulator.run(args)

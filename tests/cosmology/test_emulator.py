from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twodf_sh.cosmology.archive import write_arrays
from twodf_sh.cosmology.emulator import K_MAX, RANGES, SHIPPED_EMULATOR, load_emulator
from twodf_sh.cosmology.lcdm import FlatLCDM
from twodf_sh.errors import DatasetError, LimitError

MODEL = FlatLCDM(0.0224, 0.12, 67.3, 0.966, 2.1e-9, 0.054, 0.06)
models = st.builds(
    FlatLCDM, **{name: st.floats(*ends) for name, ends in RANGES.items()}, mnu=st.sampled_from([0, 0.06])
)


@pytest.fixture(scope="module")
def emulator():
    return load_emulator()


@given(model=models, z=st.floats(0.05, 0.95))
def test_every_model_covers_the_promised_wavenumbers_and_obeys_continuity(emulator, model, z):
    step = 0.02
    linear = emulator(model, [z - step, z, z + step])
    assert linear.k[0] <= 1e-4 and linear.k[-1] >= K_MAX
    slope = -(1 + z) * (linear.sigma8[2] - linear.sigma8[0]) / (2 * step)
    # CAMB's velocity is that of cold matter, which a free-streaming neutrino does not share.
    assert linear.fsigma8[1] == pytest.approx(slope, rel=1e-2 if model.mnu else 3e-3)


@pytest.mark.parametrize("name", RANGES)
def test_a_parameter_out_of_range_is_named(emulator, name):
    for value in (RANGES[name][1] * 1.001, np.nan):
        with pytest.raises(LimitError, match=f"{name} = .* outside .* use camb"):
            emulator(replace(MODEL, **{name: value}), 0.0)


def test_files_that_are_not_emulators_are_refused(tmp_path):
    content = bytearray(SHIPPED_EMULATOR.read_bytes())
    (tmp_path / "cut.npz").write_bytes(content[:-1000])
    content[len(content) // 4] ^= 1
    (tmp_path / "altered.npz").write_bytes(content)
    write_arrays(tmp_path / "other.npz", {"k": np.ones(3)})
    write_arrays(tmp_path / "newer.npz", {"header": '{"format": 2}'})
    write_arrays(tmp_path / "pickled.npz", {"header": np.array([{}])})
    for path in [*tmp_path.iterdir(), tmp_path / "absent.npz"]:
        with pytest.raises(DatasetError, match=f"{path.name}.*train-emulator"):
            load_emulator(path)

import fcntl
import shutil
import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twodf_sh import DatasetError, Likelihood, eisenstein_hu_shape, load_dataset
from twodf_sh.dataset.cache import cached_array
from twodf_sh.dataset.storage import dataset_path, save_dataset, shipped_datasets
from twodf_sh.model.galaxies import FIDUCIAL_BETA


@pytest.fixture
def copy(small_path, tmp_path):
    return shutil.copy(small_path, tmp_path / "copy.h5")


@pytest.mark.parametrize(("method", "tolerance"), [("exact", 1e-4), ("fast", 0.01)])
def test_a_format_1_dataset_still_gives_its_check_values(small, method, tolerance):
    likelihood = Likelihood(small, method=method)
    value = likelihood.log_likelihood(lambda k: small.fiducial_power, 1.0, FIDUCIAL_BETA)
    assert value == pytest.approx(sum(region.check_value for region in small.regions.values()), abs=tolerance)
    assert likelihood.exact_calls == (2 if method == "exact" else 0)


def test_saving_and_loading_loses_nothing(small, tmp_path):
    save_dataset(small, tmp_path / "again.h5")
    again = load_dataset(tmp_path / "again.h5")
    assert again.settings == small.settings
    assert again.provenance == small.provenance
    assert again.checksum == replace(small).checksum
    arguments = (eisenstein_hu_shape(), 0.9, 0.4)
    assert Likelihood(again).log_likelihood(*arguments) == Likelihood(small).log_likelihood(*arguments)


@pytest.mark.parametrize("name", ["2dfgrs", "2dfgrs_k020"])
def test_shipped_datasets_are_small_trained_and_state_their_limits(name):
    dataset = load_dataset(name)
    assert name in shipped_datasets()
    assert dataset_path(name).stat().st_size < 12e6
    assert (
        "Colless" in dataset.provenance["description"]
        and "no magnitudes" in dataset.provenance["description"]
    )
    assert all(region.fast.validation["depth"] > 200 for region in dataset.regions.values())


@given(st.floats(0, 0.999))
def test_a_truncated_file_is_refused_by_name(small_path, tmp_path_factory, share):
    content, path = small_path.read_bytes(), tmp_path_factory.getbasetemp() / "cut.h5"
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(DatasetError, match=r"cut\.h5"):
        load_dataset(path)


@given(st.floats(0, 0.999))
def test_a_changed_byte_is_refused_or_harmless(small, small_path, tmp_path_factory, share):
    content, path = bytearray(small_path.read_bytes()), tmp_path_factory.getbasetemp() / "bit.h5"
    content[int(share * len(content))] ^= 0x10
    path.write_bytes(content)
    try:
        assert replace(load_dataset(path)).checksum == replace(small).checksum
    except DatasetError as error:
        assert "bit.h5" in str(error)


def test_an_altered_value_is_refused(copy):
    with h5py.File(copy, "r+") as file:
        file["regions/north/amplitudes"][3] += 1e-9
    with pytest.raises(DatasetError, match="checksum differs"):
        load_dataset(copy)


def test_a_newer_format_is_refused(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(DatasetError, match=r"format version 3.*Upgrade"):
        load_dataset(copy)


def test_other_files_are_refused(tmp_path):
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(DatasetError, match="not a twodf_sh dataset"):
        load_dataset(tmp_path / "other.h5")
    with pytest.raises(DatasetError, match="shipped names: 2dfgrs"):
        load_dataset(tmp_path / "absent.h5")


def test_a_wrong_check_value_is_refused(small):
    region = replace(small.regions["north"], check_value=small.regions["north"].check_value + 0.1)
    likelihood = Likelihood(replace(small, regions={"north": region}), method="exact")
    with pytest.raises(DatasetError, match="check model"):
        likelihood.log_likelihood(eisenstein_hu_shape(), 0.9, 0.4)


def test_many_processes_read_a_file_that_cannot_be_locked(copy, small):
    command = [sys.executable, "-c", f"import twodf_sh; print(twodf_sh.load_dataset({str(copy)!r}).checksum)"]
    with copy.open("rb") as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        with pytest.raises(OSError, match="lock"):
            h5py.File(copy, "r", locking=True)
        readers = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
        assert [reader.communicate()[0].strip() for reader in readers] == 2 * [small.checksum]


def test_the_cache_is_used_and_rebuilt_when_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("TWODF_SH_CACHE", str(tmp_path))
    assert cached_array("key", lambda: np.ones(50))[0] == 1
    assert cached_array("key", lambda: np.full(50, 2.0))[0] == 1
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-1] + b"x")
    assert cached_array("key", lambda: np.full(50, 3.0))[0] == 3
    assert cached_array("key", lambda: np.full(50, 4.0))[0] == 3


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TWODF_SH_CACHE", str(tmp_path / "file" / "cache"))
    assert [cached_array("key", lambda n=n: np.full(1, n))[0] for n in (1, 2)] == [1, 2]


def test_trained_tables_of_format_2_serve_the_full_analysis_as_they_did(repository):
    dataset = load_dataset(repository / "tests" / "data" / "format_2_dense.h5")
    likelihood = Likelihood(dataset, analysis="full")
    value = likelihood.log_likelihood(eisenstein_hu_shape(), 0.9, 0.5, 500, bias_slope=1.0, power_k2=1.0)
    assert dataset.checksum.startswith("20563c65026e25d5") and likelihood.exact_calls == 0
    assert value == pytest.approx(-426.339, abs=0.002)

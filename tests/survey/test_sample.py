import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twodf_sh.survey import spool
from twodf_sh.survey.catalogue import Catalogue, joined
from twodf_sh.survey.sample import Sample, StreamedSample
from twodf_sh.survey.spool import Spool
from twodf_sh.survey.subsample import Subsample

N = 20_000
RNG = np.random.default_rng(5)
# Sorted and rounded, as catalogues are.
RA, DEC, Z = np.sort(RNG.uniform(0, 360, N)).round(4), RNG.uniform(-9, 9, N).round(4), RNG.random(N).round(4)
GALAXIES = Catalogue(RA, DEC, Z, weight=RNG.random(N), plate=np.arange(N))


def pieces(cuts):
    edges = [0, *sorted(cuts), N]
    return [GALAXIES.select(slice(*edges[n : n + 2])) for n in range(len(edges) - 1)]


@given(st.lists(st.integers(0, N), max_size=4), st.integers(500, N))
def test_every_pass_gives_every_row_once(cuts, rows):
    held, seen = Spool(), Subsample()
    for piece in pieces(cuts):
        held.add(piece)
        seen.add(piece)
    spooled = StreamedSample.like(Sample("a", GALAXIES), held, seen)
    for sample in (spooled, spooled, StreamedSample.of(Sample("a", GALAXIES))):
        for name, values in vars(joined(list(sample.chunks("", rows)))).items():
            np.testing.assert_array_equal(values, getattr(GALAXIES, name))


def test_a_spool_that_has_moved_to_disk_reads_back(monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1000)
    held = Spool()
    for piece in pieces([10, 5000]):
        held.add(piece)
        assert held.select(slice(3, 5)).plate.tolist() == [3, 4]
    np.testing.assert_array_equal(held.select(slice(None)).weight, GALAXIES.weight)


@given(st.lists(st.integers(0, N), max_size=5))
def test_a_subsample_is_fair_and_does_not_depend_on_the_chunks(cuts):
    chunked, whole = Subsample(2000), Subsample(2000)
    whole.add(GALAXIES)
    for piece in pieces(cuts):
        chunked.add(piece)
    np.testing.assert_array_equal(chunked.galaxies.plate, whole.galaxies.plate)
    assert np.histogram(chunked.galaxies.ra, 4, (0, 360))[0] == pytest.approx(500, abs=70)
    np.testing.assert_array_equal(chunked.z_ends, np.delete(np.sort(Z), slice(21, -21)))

"""A toy sky with closed-form spectra, written without noise in the layout of the WMAP9 files."""

import io
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import numpy as np
import pytest

from twodf_sh.cmb import wmap9_files as files
from twodf_sh.cosmology.lcdm import FlatLCDM


def toy_spectra(model, l_max=1200):
    ell = np.arange(l_max + 1) + 1e-9
    phase = 2 * np.pi * ell * model.acoustic_angle() / 310
    smooth = 1e12 * model.As * np.exp(-2 * model.tau) * (ell / 700) ** (model.ns - 1)
    wiggles = 15 * model.ombh2 * np.cos(phase) + 2 * model.omch2 * np.cos(phase / 2)
    return {
        "tt": smooth * np.exp(wiggles),
        "te": 0.03 * smooth * np.sin(phase),
        "ee": 0.01 * smooth,
        "sigma8": np.sqrt(model.As / 3e-9),
    }


@pytest.fixture(scope="session")
def sky(tmp_path_factory):
    model = FlatLCDM(0.0228, 0.112, 71.0, 0.96, 2.15e-9, 0.089, 0.0)
    spectra = toy_spectra(model)
    ell = np.arange(1201.0)
    noise, sz, one = 1 + (ell / 100) ** 4, ell / 100, np.ones(1201)
    tables = {
        files.TT_SPECTRUM: [spectra["tt"] + sz, one, one, one],
        files.SZ_TEMPLATE: [sz],
        files.TT_INPUTS: [-one, noise, 0.8 * one],
        files.TE_INPUTS: [spectra["te"], -one, noise, 2 * noise, 0.7 * one],
    }
    folder = tmp_path_factory.mktemp("wmap9")
    for source, columns in tables.items():
        np.savetxt(folder / source.name, np.column_stack([ell, *columns])[2 : source.l_max + 1], fmt="%.12g")
    return SimpleNamespace(folder=folder, model=model, spectra=toy_spectra, noise=noise, sz=sz)


@pytest.fixture
def mirror(sky, tmp_path, monkeypatch):
    """The toy files on a loopback server, laid out as on LAMBDA."""
    root = tmp_path / "mirror"
    for folder in ("spectra", "sz_spectra", "likelihood"):
        (root / folder).mkdir(parents=True)
    for source in (files.TT_SPECTRUM, files.SZ_TEMPLATE):
        (root / source.address).write_bytes((sky.folder / source.name).read_bytes())
    with tarfile.open(root / files.TT_INPUTS.address, "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("wmap_likelihood_v5/README"), io.BytesIO())
        for source in (files.TT_INPUTS, files.TE_INPUTS):
            archive.add(sky.folder / source.name, f"wmap_likelihood_v5/data/highl/{source.name}")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("TWODF_SH_WMAP9_URL", url)
        yield SimpleNamespace(root=root, url=url)
        server.shutdown()

"""The tutorial notebook runs as it is written, and gives the numbers that it promises."""

import json
import re

import pytest

from tests.test_docs import DOCS, prose

NOTEBOOK = DOCS / "tutorial" / "first-fit.ipynb"
REPORT = """
import json
moments = {name: {"mean": chain.mean(name), "std": chain.std(name)} for name in shown}
print(json.dumps({"fit": result.moments, "chain": moments, "peak": betas[curve.argmax()]}))
"""


def test_it_is_stored_without_outputs():
    assert not any(cell.get("outputs") for cell in json.loads(NOTEBOOK.read_text())["cells"])


@pytest.mark.slow
def test_its_fit_is_as_promised_and_its_chain_agrees(tmp_path, monkeypatch):
    nbclient = pytest.importorskip("nbclient", reason="needs nbclient, from the docs extra")
    import nbformat

    monkeypatch.delenv("MPLBACKEND", raising=False)  # so that figures go into the notebook
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(REPORT))
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
    found = json.loads(outputs[-1].text)
    assert 0.5 < found["peak"] < 0.8
    promised = re.findall(r"= (\d\.\d+) (?:±|\\pm) (\d\.\d+)", prose(NOTEBOOK))
    for name, (mean, std) in zip(("b_sigma8", "beta", "fsigma8_eff"), promised, strict=True):
        assert found["fit"][name] == pytest.approx({"mean": float(mean), "std": float(std)}, abs=0.008)
    for name, chain in found["chain"].items():
        fit = found["fit"][name]
        assert chain["mean"] == pytest.approx(fit["mean"], abs=0.4 * fit["std"])
        assert chain["std"] == pytest.approx(fit["std"], rel=0.25)

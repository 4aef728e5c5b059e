"""The worked example of docs/tutorial/own-survey.md runs as it is written, but for a shorter chain."""

import re
import shlex
from pathlib import Path

import pytest
from cobaya import run

from tests.test_docs import ROOT, blocks

PAGE = ROOT / "docs" / "tutorial" / "own-survey.md"
FILE = re.compile(r"cat > (\S+) <<END\n(.*?)END\n", re.DOTALL)


@pytest.mark.slow
def test_a_mock_catalogue_becomes_a_chain_and_a_notebook_agrees(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script, results = "".join(blocks(PAGE, "sh")), {}
    for name, text in FILE.findall(script):
        Path(name).write_text(text)
    for line in FILE.sub("", script).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "cobaya-run":
            short = {"sampler": {"mcmc": {"max_samples": 200, "seed": 1}}}
            chain = run(*words, override=short)[1].samples(skip_samples=0.3)
        else:
            code, results[words[0]] = command(*words)
            assert (program, code) == ("twodf-sh", 0), line

    for name in re.findall(r"figures/example_(\w+\.png)", PAGE.read_text()):
        assert Path(name).stat().st_size > 10_000 < (ROOT / "docs/figures" / f"example_{name}").stat().st_size
    notebook = {}
    exec("".join(blocks(PAGE, "python")), notebook)
    for name, truth in {"b_sigma8": 0.9, "beta": 0.47}.items():
        fit = results["fit"][name]
        assert abs(fit["mean"] - truth) < 3 * fit["std"] < 1
        assert chain[name].mean() == pytest.approx(fit["mean"], abs=fit["std"])
        assert notebook["result"].moments[name] == pytest.approx(fit, abs=1e-4)

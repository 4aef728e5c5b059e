"""The docs' links lead somewhere, their commands exist, and the quick ones run."""

import inspect
import json
import re
import shlex
from pathlib import Path

import pytest

import twodf_sh
import yaml
from twodf_sh import __version__, mocks
from twodf_sh.cli import _parser

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md")), *sorted(DOCS.glob("*/*.ipynb"))]


def prose(page):
    if page.suffix != ".ipynb":
        return page.read_text()
    cells = json.loads(page.read_text())["cells"]
    return "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", prose(page), re.DOTALL)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.replace("\\\n", "").splitlines()]
    split = (shlex.split(line, comments=True) for line in lines)
    return [words[words.index("twodf-sh") + 1 :] for words in split if "twodf-sh" in words]


def links(page):
    """The file and the anchor of each link and picture."""
    for target, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', prose(page)):
        yield (page.parent / target).resolve() if target else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_commands_parse(page):
    for path, anchor in links(page):
        assert path.exists(), path
        assert not anchor or anchor in anchors(path), (path, anchor)
    for words in commands(page):
        assert _parser().parse_args(words).run
    for name in re.findall(r"cobaya-(?:run|install) (?:yaml/)?(\S+\.yaml)", page.read_text()):
        assert (ROOT / "yaml" / name).is_file() or f"cat > {name} " in page.read_text()


def test_the_index_lists_every_page():
    index = DOCS / "index.md"
    assert {path for path, _ in links(index)} == set(PAGES) - {index, ROOT / "README.md"}


def test_every_run_file_is_listed_with_its_analysis():
    page = (DOCS / "reference" / "run-files.md").read_text()
    for path in ROOT.glob("yaml/*.yaml"):
        assert f"`{path.name}`" in page
        if path.name.startswith("twodf_sh"):
            used = re.findall(r"^[^#\n]*analysis: (\w+)", path.read_text(), re.MULTILINE)
            assert f"| `{path.name}` | {' and '.join(dict.fromkeys(used)) or 'paper'} |" in page
            assert set(used) - {"paper"} or f"`{path.name}`" in (ROOT / "README.md").read_text()
            assert used.count("full") == path.read_text().count("local_anisotropy: true")


@pytest.mark.parametrize("module", [twodf_sh, mocks], ids=lambda module: module.__name__)
def test_every_public_name_has_a_docstring_and_an_entry(module):
    entries = re.findall(r"\.\. auto\w+:: ([\w.]+)", (DOCS / "reference" / "api.md").read_text())
    for name in set(module.__all__) - {"__version__"}:
        assert f"{module.__name__}.{name}" in entries
        assert inspect.getdoc(getattr(module, name)), name


def test_the_quick_commands_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = [
        words for page in PAGES for words in commands(page) if words[0] in ("examples", "fit", "inspect")
    ]
    quick = {
        tuple(words)
        for words in shown
        if not any("." in word or "k020" in word or "sdss" in word for word in words)
    }
    assert len(quick) >= 4
    assert {words: command(*words)[0] for words in quick} == dict.fromkeys(quick, 0)


@pytest.mark.parametrize("name", ["api.md", "dataset-format.md"])
def test_the_python_examples_run(name, capsys):
    for block in blocks(DOCS / "reference" / name, "python"):
        exec(block, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("2dFGRS, full analysis", ["--analysis", "full", "--local-anisotropy"]),
        ("2dFGRS, the paper's model", []),
        ("6dFGS, full analysis", ["6dfgs", "--analysis", "full", "--local-anisotropy"]),
    ],
)
def test_the_readme_gives_the_results_of_the_shipped_datasets(command, label, words):
    fit, row = command("fit", *words)[1], re.search(rf"{label}\** \|.*", (ROOT / "README.md").read_text())[0]
    expected = [fit[name][key] for name in ("b_sigma8", "beta", "beta_b_sigma8") for key in ("mean", "std")]
    assert [float(number) for number in re.findall(r"\d\.\d+", row)][:6] == pytest.approx(expected, abs=6e-4)


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__

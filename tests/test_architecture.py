import ast
import subprocess
import sys

import pytest

import twodf_sh
from twodf_sh.likelihood.analyses import FULL

LAYERS = ["cosmology", "cmb", "survey", "inputs", "model", "modes", "dataset", "likelihood", "fitting"]
LAYERS += ["mocks", "validation", "plugins", "plots", "api", "paper", "cli"]


@pytest.fixture(scope="module")
def imports(repository):
    """(file, its layer, what it imports), wherever in the file the import stands."""
    found = []
    for path in (repository / "twodf_sh").rglob("*.py"):
        layer = path.relative_to(repository).parts[1]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found += [(path, layer, alias.name.split(".")) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                found += [(path, layer, [*node.module.split("."), alias.name]) for alias in node.names]
    return found


def test_every_subpackage_has_a_place_in_the_order(repository):
    assert {path.parent.name for path in repository.glob("twodf_sh/*/__init__.py")} == set(LAYERS)


def test_imports_point_only_back_up_the_list(imports):
    for path, layer, (top, *rest) in imports:
        if top == "twodf_sh" and layer != "__main__.py":
            assert rest[0] not in twodf_sh.__all__, f"{path} goes round the order through twodf_sh itself"
            if rest[0] in LAYERS:
                assert layer in LAYERS[LAYERS.index(rest[0]) :], f"{path} imports {rest[0]}"


def test_mocks_share_no_code_with_the_analysis(imports):
    used = {name[1] for _, layer, name in imports if layer == "mocks" and name[0] == "twodf_sh"}
    assert used & set(LAYERS) == {"cosmology", "survey", "mocks"}


def test_no_physics_imports_the_readers(imports):
    readers = {layer for _, layer, name in imports if name[:2] == ["twodf_sh", "inputs"]}
    assert readers == {"inputs", "validation", "api", "paper", "cli"}


def test_only_the_command_line_imports_the_paper(imports):
    assert {layer for _, layer, name in imports if name[:2] == ["twodf_sh", "paper"]} == {"paper", "cli"}


def test_only_plugins_import_a_sampler(imports):
    assert {layer for _, layer, name in imports if name[0] in ("cobaya", "montepython")} == {"plugins"}


def test_nothing_unpickles(imports):
    assert not [path for path, _, name in imports if name[0] in ("pickle", "dill", "shelve", "marshal")]


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("twodf_sh.Likelihood, twodf_sh.fit", {"cobaya", "matplotlib", "astropy"}),
        ("twodf_sh.cli._parser()", {"numpy"}),
    ],
)
def test_start_up_loads_only_what_it_needs(code, absent):
    script = f"import sys, twodf_sh.cli; {code}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not absent & set(loaded.split())


def test_every_public_name_exists():
    assert all(getattr(twodf_sh, name) for name in twodf_sh.__all__)


def test_only_the_analyses_name_a_nuisance_parameter(repository):
    """`fit` and the likelihood have released keywords, and mocks have a truth; nothing else has a reason."""
    free_of_them = ["plugins/*.py", "plots/*.py", "fitting/[cefgps]*.py", "validation/[rsv]e*.py"]
    paths = [path for pattern in free_of_them for path in repository.glob(f"twodf_sh/{pattern}")]
    assert len(paths) > 30
    assert [path.name for path in paths if any(name in path.read_text() for name in FULL.parameters)] == []


def test_only_the_modes_know_their_two_kinds(imports):
    """A dataset's file must name the classes that it stores."""
    assert {layer for _, layer, name in imports if name[:3] == ["twodf_sh", "modes", "pooled"]} == {
        "modes",
        "dataset",
    }

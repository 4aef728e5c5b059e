import shutil

import pytest

from twodf_sh.cmb import wmap9_files as files
from twodf_sh.errors import InputError


def test_download_fetches_only_what_is_missing_or_damaged(sky, mirror, tmp_path):
    folder = tmp_path / "data"
    files.download(folder, mirror.url)
    (mirror.root / files.TT_INPUTS.address).unlink()
    (folder / files.SZ_TEMPLATE.name).write_text("2 0.1\n")
    files.download(folder, mirror.url)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        path.name: path.read_bytes() for path in sky.folder.iterdir()
    }


@pytest.mark.parametrize(
    ("source", "spoil", "message"),
    [
        (files.TT_SPECTRUM, lambda path: path.unlink(), "Could not download .*404"),
        (files.TT_SPECTRUM, lambda path: path.write_text("<html>Moved</html>"), "not a table of numbers"),
        (files.TE_INPUTS, lambda path: path.write_bytes(path.read_bytes()[:-2000]), "Could not download"),
    ],
)
def test_a_failed_download_is_explained_and_leaves_no_bad_file(mirror, tmp_path, source, spoil, message):
    spoil(mirror.root / source.address)
    with pytest.raises(InputError, match=f"{message}.*from LAMBDA yourself"):
        files.download(tmp_path / "data", mirror.url)
    assert not (tmp_path / "data" / source.name).exists()


@pytest.mark.parametrize(
    "spoil",
    [lambda rows: rows[:-1], lambda rows: rows[::-1], lambda rows: ["2 nan 1 1", *rows[1:]], lambda rows: []],
)
def test_a_damaged_table_is_named(sky, tmp_path, spoil):
    folder = shutil.copytree(sky.folder, tmp_path / "data")
    path = folder / files.TT_INPUTS.name
    path.write_text("\n".join(spoil(path.read_text().splitlines())))
    with pytest.raises(InputError, match=f"{path.name} is damaged"):
        files.read_columns(folder, files.TT_INPUTS, remedy="")

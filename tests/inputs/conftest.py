import pytest


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Save text or bytes in a new folder. It lasts the session, so that property tests can use it."""

    def save(content, name="table.txt"):
        path = tmp_path_factory.mktemp("saved") / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def small_chunks(monkeypatch):
    """Tables come 45 rows, or 1,500 bytes of text, at a time."""
    monkeypatch.setattr("twodf_sh.inputs.formats.table.CHUNK_ROWS", 45)
    monkeypatch.setattr("twodf_sh.inputs.formats.opening.BLOCK_BYTES", 1500)

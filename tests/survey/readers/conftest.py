import pytest


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Save text or bytes in a new folder. It lasts the session, so that property tests can use it."""

    def save(content, name="table.txt"):
        path = tmp_path_factory.mktemp("saved") / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save

import pytest

from neuroopt.formats import load, parse


@pytest.fixture
def parsed(tmp_path):
    """Save text or bytes under a name, and give the problem and its format."""

    def save_and_parse(content, name="file", format=None, sense=None, index=None):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return parse(load(tmp_path / name), format, sense, index)

    return save_and_parse

import pytest

from tests.review.clips import write_clip


@pytest.fixture
def clip(tmp_path):
    return write_clip(tmp_path)

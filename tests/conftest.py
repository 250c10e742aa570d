import pytest
from hypothesis import settings

from tests.support.recordings import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not DATA.is_dir():
        pytest.skip(f"the real recordings are not in {DATA}; set JOINTSENSE_DATA to their folder")
    return DATA

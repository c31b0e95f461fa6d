import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpora():
    """The folder of real corpora that `dp.datasets` reads."""
    folder = os.environ.get("DP_NOTEBOOK_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the real corpora: set DP_NOTEBOOK_DATA to their folder")
    return Path(folder)

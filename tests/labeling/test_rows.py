import gc

import pandas as pd
import pytest

from dp_notebook.labeling.rows import rows_of


@pytest.mark.parametrize("enabled", [True, False])
def test_making_rows_leaves_the_garbage_collector_as_it_was(enabled):
    (gc.enable if enabled else gc.disable)()
    try:
        rows = rows_of(pd.DataFrame({"text": ["a", "b"]}))
        assert gc.isenabled() == enabled
    finally:
        gc.enable()
    assert [row.text for row in rows] == ["a", "b"]

import pandas as pd
import pytest

import dp_notebook as dp


def test_dask_writes_columns_of_mixed_types_as_text_in_every_partition(tmp_path):
    dask = pytest.importorskip("dask", reason="needs the dask extra")
    dd = pytest.importorskip("dask.dataframe", reason="needs the dask extra")
    cells = {"within": [1, "a", 2, 3], "between": [1, 2, "a", None], "empty": [{}] * 4}
    frame = pd.DataFrame({"text": ["win", "hi"] * 2, **cells})
    session = dp.Session(frame, ["ham", "spam"])
    session.add(dp.keywords("win", ["win"], "spam"))
    with dask.config.set({"dataframe.convert-string": False}):
        session.label_dask(dd.from_pandas(frame, npartitions=2), tmp_path / "out")
    written = pd.read_parquet(tmp_path / "out").fillna({"between": "missing"})
    assert written[list(cells)].to_dict("list") == {
        "within": ["1", "a", "2", "3"],
        "between": ["1", "2", "a", "missing"],
        "empty": ["{}"] * 4,
    }

"""What a person gives as data, as a Dask DataFrame."""

import os
from typing import Any

import dask
import dask.dataframe as dd
import pandas as pd
import pyarrow as pa

from dp_notebook.errors import InputError, ReadError

# Enough to dwarf the cost of a task, and little enough for a worker with half a gigabyte.
_PARTITION_ROWS = 100_000


def as_partitions(data: Any) -> dd.DataFrame:
    """A Dask DataFrame for a Dask or pandas one, or for the path or URL of Parquet files."""
    if isinstance(data, dd.DataFrame):
        return data
    # Dask would turn every column of objects into text, lists and dates too.
    with dask.config.set({"dataframe.convert-string": False}):
        if isinstance(data, pd.DataFrame):
            return dd.from_pandas(data, chunksize=_PARTITION_ROWS, sort=False)
        if isinstance(data, str | os.PathLike):
            return _read_parquet(os.fspath(data))
    raise InputError(
        "Expected a Dask DataFrame, a pandas DataFrame or the path of Parquet files; "
        f"got {type(data).__name__}"
    )


def _read_parquet(path: str) -> dd.DataFrame:
    try:
        partitions = dd.read_parquet(path)
        has_columns = len(partitions.columns) > 0
    except (OSError, ValueError, pa.ArrowException) as error:
        raise ReadError(
            f"Cannot read {path} as Parquet: {error}. For another format, pass a Dask DataFrame."
        ) from error
    if not has_columns:
        raise ReadError(f"Expected Parquet files in {path}; it has none.")
    return partitions

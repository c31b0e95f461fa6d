"""Reading tables from files as people really save them."""

from pathlib import Path
from typing import Any

import pandas as pd

__all__ = ["as_frame", "read_table"]


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a CSV or Parquet file."""
    return pd.read_parquet(path) if Path(path).suffix == ".parquet" else pd.read_csv(path)


def as_frame(data: Any) -> pd.DataFrame:
    """Return a DataFrame as it is, read a path, or convert a polars or Arrow table."""
    if isinstance(data, pd.DataFrame):
        return data
    return read_table(data) if isinstance(data, str | Path) else data.to_pandas()

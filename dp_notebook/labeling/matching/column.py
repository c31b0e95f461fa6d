"""A column of texts, prepared once for all the LFs that search it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dp_notebook.labeling.matching.limited import search_in_child
from dp_notebook.labeling.matching.syntax import compile_pattern, distinct_keywords, keyword_pattern
from dp_notebook.progress import OnProgress


class TextColumn:
    def __init__(self, values: pd.Series) -> None:
        self._values = values

    def rows_with_words(self, words: Iterable[str], ignore_case: bool = True) -> np.ndarray:
        pattern = "|".join(map(keyword_pattern, distinct_keywords(words))) or "(?!)"
        return self.rows_matching(pattern, ignore_case)

    def rows_matching(
        self, pattern: str, ignore_case: bool = True, on_progress: OnProgress | None = None
    ) -> np.ndarray:
        cells = self._values.tolist()
        rows = [row for row, cell in enumerate(cells) if isinstance(cell, str)]
        texts = [str(cells[row]) for row in rows]
        found = search_in_child("rows", compile_pattern(pattern, ignore_case), texts, 5.0)
        return np.array(rows, np.int32)[found]

"""The methods of a Session that say what to do next, and where the labels are weak."""

from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from dp_notebook._runtime.progress import progress_bar
from dp_notebook.errors import InputError
from dp_notebook.lf.classes import brief
from dp_notebook.session.edits import active_record_of
from dp_notebook.session.guidance import tables
from dp_notebook.session.guidance.advice import advice_for
from dp_notebook.session.guidance.changes import changes_between
from dp_notebook.session.guidance.disputes import disputed_gold
from dp_notebook.session.guidance.keywords import suggested_keywords
from dp_notebook.session.guidance.rows_to_check import rows_to_check
from dp_notebook.session.guidance.slices import scored_slices
from dp_notebook.session.methods.base import SessionBase


class Guidance(SessionBase):
    def advice(self) -> pd.DataFrame:
        """List the steps that would help most. The workbench's header shows the first.

        Returns
        -------
        DataFrame
            By step, the most useful first: the `reason` for it, and the `code` that starts on it.

        Examples
        --------
        >>> session.advice()["reason"].iloc[0]
        '1 of 5 rows has no label.'
        """
        state = self._fresh()
        with progress_bar("Fitting") as report:
            found = advice_for(state, report)
        return pd.DataFrame(found).set_index("step")[["reason", "code"]]

    def suggest_rows(self, n: int = 20, *, skip: Iterable[Hashable] = ()) -> pd.DataFrame:
        """Choose the rows that are most worth checking. Answer each with `set_gold`.

        Rows are random until 30 random ones have gold. After that, two in three are rows that the
        model is unsure of, unlike each other and unlike those checked. Only random rows score the
        labels, so their gold has no say in that choice. `set_gold` remembers which is which.

        Parameters
        ----------
        n : int, default 20
            How many. Small rounds teach more, since each is chosen by the model of the last.
        skip : list, default ()
            Labels from the data's index, of rows to leave out.

        Returns
        -------
        DataFrame
            Rows with no gold, on the data's index: the data's columns, and the `reason`, "random"
            or "uncertain". The model's label is left out, since it would sway your answer.
        """
        state, store = self._fresh(), self._store
        count, skipped = _count(n, "n"), self._positions(skip, "skip")
        with progress_bar("Choosing rows") as report:
            chosen = rows_to_check(
                state,
                store.selector.current,
                store.offers,
                store.row_content,
                count,
                skipped,
                report,
            )
        return tables.with_columns(state, list(chosen), reason=list(chosen.values()))

    def suggest_lfs(self, *, limit: int = 20) -> pd.DataFrame:
        """Find keywords and phrases that would cover rows that have no vote.

        They are judged by the rows' content, so they need no gold. With content off, that is the
        words alone; `fit(content=True)` gives better ones.

        Parameters
        ----------
        limit : int, default 20
            The most suggestions to return.

        Returns
        -------
        DataFrame
            The best first: a `phrase` and `label` for `keywords`, with its `coverage`,
            `newly_covered` rows, `estimated_accuracy`, and `gold_accuracy` on `gold_votes` rows.
            That last accuracy is too high if the phrase was `chosen_on_gold`.
        """
        state = self._fresh()
        with progress_bar("Suggesting LFs") as report:
            return suggested_keywords(state, self._store.row_content, limit, report)

    def changes(self) -> pd.DataFrame:
        """Find the rows whose label changed with the last edit, undo or redo.

        Returns
        -------
        DataFrame
            The data's columns, the label `before` and `after`, and `gold`. `effect` is "mended" for
            a gold row that became right and "broken" for one that was right. If gold joins the
            fit, a gold row's labels are cross-validated, as in the scores.

        Examples
        --------
        >>> session.add(dp.keywords("soon", ["soon"], "ham"))
        >>> session.changes()[["text", "after"]].to_numpy().tolist()
        [['See you soon', 'ham']]
        """
        state = self._fresh()
        with progress_bar("Fitting") as report:
            found = changes_between(self._store.before_edit or state, state, report)
        return tables.changes(state, found)

    def lf_impact(self, *lfs: Any) -> pd.DataFrame:
        """Measure what the labels would lose without each LF, by fitting again without it.

        Parameters
        ----------
        *lfs : str, int or LF
            By default, every LF that is switched on. Each costs a fit.

        Returns
        -------
        DataFrame
            By LF, counts of rows: those that would be `unlabeled` without it, and those that would
            be `relabeled`. Of the gold rows that score LFs, `gold_right` are right only with it,
            and `gold_wrong` are mislabelled only with it. It `hurts` if those are more, beyond
            chance.

        Examples
        --------
        >>> session.lf_impact()["unlabeled"].to_dict()
        {'prize': 2, 'question': 2}
        """
        state = self._fresh()
        names = [active_record_of(state.work, lf).name for lf in lfs] or state.names
        with progress_bar("Fitting without each LF") as report:
            return tables.lf_impact(state, names, report)

    def disputed_gold(self) -> pd.DataFrame:
        """Find gold that looks wrong: where the model holds another class 3 times as probable.

        The model is cross-validated on the gold, and reads the rows' words if content is off.

        Returns
        -------
        DataFrame
            The most doubtful first: the data's columns, the `gold` and its `gold_probability`, and
            the model's `label` and its `probability`.
        """
        state = self._fresh()
        with progress_bar("Cross-validating") as report:
            return tables.disputes(state, disputed_gold(state, self._store.row_content, report))

    def slices(self, by: Hashable | None = None) -> pd.DataFrame:
        """Score the labels on parts of the rows.

        Parameters
        ----------
        by : column name, optional
            Numbers and dates are cut at their quintiles, and the text by its length. Any other
            column gives its 20 commonest values. By default, a slice is where one LF votes.

        Returns
        -------
        DataFrame
            By slice: its `rows` and their `coverage`, and the labels' `accuracy` on its
            `gold_rows`, with `accuracy_low` and `accuracy_high` as the 90% interval. As in
            `overview`, a row with no label is not right.

        Examples
        --------
        >>> session.slices()["rows"].to_dict()
        {'prize': 2, 'question': 2, '(no vote)': 1}
        """
        state = self._fresh()
        with progress_bar("Fitting") as report:
            return tables.slices(scored_slices(state, by, report))

    def row_map(self) -> pd.DataFrame:
        """Lay the rows out in two dimensions, with like content together.

        `dp.plots.row_map` draws this. With content off, rows are compared by their words.

        Returns
        -------
        DataFrame
            On the data's index: `x` and `y` from 0 to 1, the `region` by its telling words, the
            `label` with its `probability`, and `votes`, which is "none", "agree" or "conflict".
            Past 100,000 rows it has a random sample of that many.
        """
        from dp_notebook.session.guidance.row_map import row_map

        state, store = self._fresh(), self._store
        with progress_bar("Mapping") as report:
            found = row_map(state, store.offers, store.row_content, report)
            return tables.row_map(state, found, report)

    def telling_words(self, rows: Iterable[Hashable], *, limit: int = 5) -> list[str]:
        """Find keywords for some rows, as the map does for those in a lasso.

        Parameters
        ----------
        rows : list
            Labels from the data's index.
        limit : int, default 5
            The most to return.

        Returns
        -------
        list of str
            Words and phrases that are common in these rows and rare in the others, best first.
        """
        from dp_notebook.session.guidance.row_map import telling_words

        store = self._store
        positions, count = self._positions(rows, "rows"), _count(limit, "limit")
        with progress_bar("Counting words") as report:
            return telling_words(
                store.state, store.offers, store.row_content, positions, count, report
            )

    def _positions(self, rows: Iterable[Hashable], argument: str) -> np.ndarray:
        """Every row that has one of these labels. A DataFrame stands for its index."""
        if isinstance(rows, str) or not isinstance(rows, Iterable):
            raise InputError(
                f"Expected {argument} to list labels from the data's index; got {brief(rows)}"
            )
        index = self._store.task.table.frame.index
        labels = list(rows.index if isinstance(rows, pd.DataFrame) else rows)
        for label in labels:
            if (
                isinstance(label, bool | np.bool_)
                or not isinstance(label, Hashable)
                or label not in index
            ):
                raise InputError(
                    f"Expected {argument} to hold labels from the data's index; got {brief(label)}"
                )
        return np.flatnonzero(index.isin(labels)) if labels else np.empty(0, np.intp)


def _count(given: object, argument: str) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < 0:
        raise InputError(f"Expected {argument} to be a whole number, 0 or more; got {brief(given)}")
    return int(given)

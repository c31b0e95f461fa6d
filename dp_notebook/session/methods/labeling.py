"""The methods of a Session that fit the label model and give out its labels."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from dp_notebook._runtime.caller import warn
from dp_notebook._runtime.progress import OnProgress, progress_bar
from dp_notebook.analysis.labels import fill_rule, label_table
from dp_notebook.errors import LFWarning
from dp_notebook.io.tables import as_frame
from dp_notebook.lf.classes import Label
from dp_notebook.model import LabelModel
from dp_notebook.session.methods.base import SessionBase
from dp_notebook.session.reports import tables
from dp_notebook.session.reports.notices import failure_text, warn_of_unknown_balance
from dp_notebook.session.settings import UNCHANGED, explains_unknown_settings, updated_settings

if TYPE_CHECKING:
    from dp_notebook.cluster import DaskRun


class Labeling(SessionBase):
    @property
    def model(self) -> LabelModel:
        """The label model, fitted to the present votes. With content on, it saw no gold."""
        return self._fresh().fit().model

    @explains_unknown_settings
    def fit(
        self,
        *,
        content: bool | str | Sequence[Hashable] | None = UNCHANGED,
        use_gold: bool | None = UNCHANGED,
        class_balance: Sequence[float] | Mapping[Label, float] | None = UNCHANGED,
        encoder: Any = UNCHANGED,
        content_rows: int | None = UNCHANGED,
        accuracy_priors: Mapping[Any, tuple[float, float]] | None = UNCHANGED,
        independent: bool | None = UNCHANGED,
        accuracy_bounds: tuple[float, float] | None = UNCHANGED,
        coverage_bounds: tuple[float, float] | None = UNCHANGED,
        n_sweeps: int | None = UNCHANGED,
        random_state: int | None = UNCHANGED,
        on_progress: OnProgress | None = None,
    ) -> Self:
        """Change the label model's settings, and fit it.

        A setting stays in force until it is given again, and None puts it back to its default.
        Asking for a result fits the model too, so this is needed only to change a setting.

        Parameters
        ----------
        content : bool, "words" or list of columns, default False
            Let the model read each row as well as its votes, so that every row gets a label. True
            reads the text and its mentions or, with no text, every column but gold and id. "words"
            does so with no pretrained model. A list names the columns, which may hold vectors.
        use_gold : bool, default False
            Learn from the gold too. Every score is then cross-validated in five folds.
        class_balance : list of float, or dict by class, optional
            Each class's share of all rows. By default it is learned.
        encoder : str, Path or object, optional
            The sentence encoder for `content`: a model's name on the Hugging Face hub, a folder,
            or an object with `encode(texts)`. By default, a small English model that is downloaded
            on first use.
        content_rows : int, default 50000
            The most distinct rows that the content model learns from and encodes.
        accuracy_priors : dict, optional
            `{lf: (accuracy, strength)}`, where the strength is how many checked votes the
            statement is worth.
        independent : bool, default False
            Fit the paper's first model, with one accuracy and one coverage for each LF.
        accuracy_bounds, coverage_bounds : (float, float), optional
            `(low, high)` for that model.
        n_sweeps : int, optional
            The Gibbs sweeps that each chain keeps. By default, as many as the chains need.
        random_state : int, optional
            The seed of the sampler. By default, the Session's.
        on_progress : callable, optional
            Called with `(done, total)` in place of the progress bar. It may raise to stop the work.

        Returns
        -------
        Session
            This Session.

        Examples
        --------
        >>> session = dp.Session(dp.datasets.synthetic_messages(), ["ham", "spam"], gold="gold")
        >>> session.add(dp.keywords("prize", ["prize"], "spam"), dp.keywords("me", ["me"], "ham"))
        >>> int(session.fit(content="words").labels()["label"].isna().sum())
        0
        """
        given = {
            name: value
            for name, value in locals().items()
            if name not in ("self", "on_progress") and value is not UNCHANGED
        }
        store, state = self._store, self._fresh()
        if given.get("encoder") is not None and encoder is not False:
            given["encoder"] = store.contents.register(encoder)
        chosen = updated_settings(state.work, state.classes, given)
        if state.uses_saved_model:
            store.saved_model = None
        trial = store.state_for(replace(state.work, settings=chosen))
        trial.forget_failed_fit()
        trial.fit(on_progress)
        store.commit(
            lambda work: replace(work, settings=updated_settings(work, trial.classes, given)),
            prepared=trial,
        )
        store.state.fit(on_progress)
        store.save_model()
        return self

    def labels(self, *, fill: Label | None = None, keep_gold: bool = False) -> pd.DataFrame:
        """Give each row's label and probabilities.

        Parameters
        ----------
        fill : class or "likeliest", optional
            The label for rows that have none. `True` also means the likeliest class. Name the
            classes False and True by the strings "False" and "True".
        keep_gold : bool, default False
            Give each row with gold that class as its label, with probability 1.

        Returns
        -------
        DataFrame
            `label`, `p_<class>` for each class, and `n_votes`, on the data's index. Without
            content, `label` is missing where no LF voted.

        Examples
        --------
        >>> session.labels(fill="ham")["label"].tolist()
        ['spam', 'ham', 'spam', 'ham', 'ham']
        """
        state = self._fresh()
        rule = fill_rule(state.classes, fill)
        if rule is True:
            warn_of_unknown_balance(state.fit(), state.tally)
        return state.labels(rule, keep_gold)

    def apply(self, data: Any, *, fill: Label | None = None) -> pd.DataFrame:
        """Label new rows with the LFs and the model as they are.

        Parameters
        ----------
        data : DataFrame, path, list or Hugging Face Dataset
            Rows with the columns that the LFs and the model read.
        fill : class or "likeliest", optional
            The label for rows that have none. `True` also means the likeliest class. Name the
            classes False and True by the strings "False" and "True".

        Returns
        -------
        DataFrame
            As from `labels`, on the index of `data`.

        Examples
        --------
        >>> session.apply(pd.DataFrame({"text": ["A prize for you"]}))["label"].tolist()
        ['spam']
        """
        state = self._fresh()
        rule = fill_rule(state.classes, fill)
        table, fit = state.table_of(as_frame(data, state.table.text)), state.fit()
        tally = state.tally_on(table)
        for name, votes in zip(state.names, tally.columns, strict=True):
            if votes.failure is not None:
                warn(failure_text(name, votes, table), LFWarning)
        if rule is True:
            warn_of_unknown_balance(fit, tally)
        predictions = fit.predict(table, tally, None)
        return label_table(table.frame.index, state.classes, predictions, tally.patterns, rule)

    def label_dask(
        self,
        data: Any,
        output: str | Path,
        *,
        client: Any = None,
        refit: bool = True,
        columns: Sequence[Hashable] | None = None,
        fill: Label | None = None,
        on_progress: OnProgress | None = None,
    ) -> "DaskRun":
        """Label more rows than one machine holds, and write a Parquet file for each partition.

        The Session does not change.

        Parameters
        ----------
        data : Dask or pandas DataFrame, or path
            The rows, or the path or URL of their Parquet files.
        output : str or Path
            A new or empty folder that the workers can reach.
        client : distributed.Client or str, optional
            A client, or a scheduler's address. By default, Dask's current client, or else this
            machine's threads.
        refit : bool, default True
            Fit the model once, to all partitions. False uses this Session's fit, with any gold.
        columns : list, optional
            The columns of the data to write. By default, all but gold.
        fill : class or "likeliest", optional
            The label for rows that have none. `True` also means the likeliest class. Name the
            classes False and True by the strings "False" and "True".
        on_progress : callable, optional
            Called with `(done, total)` in place of the progress bar. It may raise to stop the work.

        Returns
        -------
        DaskRun
            With `path`, `n_rows`, `coverage`, `model`, `summary` and `tracebacks`.
        """
        from dp_notebook.cluster import label_partitions

        state = self._fresh()
        rule = fill_rule(state.classes, fill)
        return label_partitions(state, data, output, client, refit, columns, rule, on_progress)

    def export(
        self,
        path: str | Path,
        *,
        columns: Sequence[Hashable] | None = None,
        fill: Label | None = None,
        keep_gold: bool = False,
        format: str | None = None,
        tag_names: tuple[str, str] = ("label", "text"),
        on_progress: OnProgress | None = None,
    ) -> Path:
        """Write columns of the data and the labels to a file.

        Parameters
        ----------
        path : str or Path
            Its extension picks the format: .parquet, .csv, .tsv, .jsonl or .xlsx.
        columns : list, optional
            The columns of the data to write. By default, all but gold.
        fill : class or "likeliest", optional
            The label for rows that have none. `True` also means the likeliest class. Name the
            classes False and True by the strings "False" and "True".
        keep_gold : bool, default False
            Give each row with gold that class as its label, with probability 1.
        format : {"huggingface", "label-studio"}, optional
            Write a .parquet file whose `label` Hugging Face Datasets reads as a `ClassLabel`, or
            a .json file of tasks with predictions that Label Studio imports.
        tag_names : (str, str), default ("label", "text")
            For Label Studio, the `name` of the project's `Choices` tag and of its `Text` tag.
        on_progress : callable, optional
            Called with `(done, total)` in place of the progress bar. It may raise to stop the work.

        Returns
        -------
        Path
            The file that was written.
        """
        from dp_notebook.io.export import check_destination, refuse_to_replace, write_table

        check_destination(path, format)
        refuse_to_replace(self._store.task.source, path)
        state = self._fresh(on_progress)
        rule = fill_rule(state.classes, fill)
        with progress_bar("Exporting", on_progress) as report:
            fit = state.fit(report)
            if rule is True:
                warn_of_unknown_balance(fit, state.tally)
            rows, text = tables.labelled(state, columns, rule, keep_gold), state.table.text
            return write_table(rows, path, report, format=format, text=text, tag_names=tag_names)

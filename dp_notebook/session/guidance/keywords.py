"""Keyword LFs to suggest, with what each would do on all rows."""

import numpy as np
import pandas as pd

from dp_notebook._runtime.progress import OnProgress, step_of
from dp_notebook.analysis.statistics import share
from dp_notebook.session.guidance.row_content import RowContent
from dp_notebook.session.state import State

_COLUMNS = {
    "phrase": object,
    "label": np.int16,
    "coverage": float,
    "newly_covered": int,
    "estimated_accuracy": float,
    "gold_votes": int,
    "gold_accuracy": float,
    "chosen_on_gold": bool,
}


def suggested_keywords(
    state: State, content: RowContent, limit: int, report: OnProgress
) -> pd.DataFrame:
    """See `Session.suggest_lfs`."""
    from dp_notebook.analysis.suggestions import best_phrases

    texts, covered, lines = state.table.texts(), state.tally.covered, []
    if not covered.all() and (covered.any() or (state.gold >= 0).any()):
        rows, phrases = content.sample, content.phrases(step_of(report, 0, 2))
        positions, fit = content.best_fit(state, step_of(report, 1, 2))
        probabilities = fit.predictions.probabilities(np.searchsorted(positions, rows))
        found = best_phrases(phrases, covered[rows], state.gold[rows], probabilities, limit)
        for phrase, label, estimate in found:
            votes = texts.rows_with_words([phrase])
            gold = state.lf_gold[votes]
            n_gold, n_new = np.count_nonzero(gold >= 0), np.count_nonzero(~covered[votes])
            on_gold = n_gold, share(np.count_nonzero(gold == label), n_gold), n_gold > 0
            lines.append((phrase, label, len(votes) / len(covered), n_new, estimate, *on_gold))
    table = pd.DataFrame(lines, columns=list(_COLUMNS)).astype(_COLUMNS)
    table = table[table["newly_covered"] > 0].reset_index(drop=True)
    return table.assign(label=state.classes.labels(table["label"].to_numpy()))

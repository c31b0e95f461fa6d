"""The map of a Session's rows, and the words that set some of its rows apart."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dp_notebook._runtime.progress import OnProgress, step_of
from dp_notebook.analysis.phrases import Phrases, common_phrases, phrases_of, telling_phrases
from dp_notebook.analysis.projection import Projection, jittered, regions_of
from dp_notebook.analysis.slices import groups_of
from dp_notebook.errors import InputError
from dp_notebook.features.language import may_be_english
from dp_notebook.lf.matching.blocks import cell_text
from dp_notebook.pipeline.table_content import TableContent
from dp_notebook.session.guidance.offers import Offers
from dp_notebook.session.guidance.row_content import RowContent
from dp_notebook.session.state import State

MOST_POINTS = 100_000
_LANDMARKS = 2000
_BLOCK_ROWS = 5000
# Words are counted in this many rows inside a region or a selection, and as many outside.
_WORDS_ROWS = 3000
_WORDS_PER_REGION = 3
_LANGUAGE_ROWS = 500


class RowMap(NamedTuple):
    positions: np.ndarray
    """The rows on the map, in random order, so that none is always drawn on top."""
    points: np.ndarray
    """x and y, from 0 to 1."""
    regions: np.ndarray
    region_names: list[str]

    def centres(self) -> np.ndarray:
        """Where each region's name belongs."""
        regions = range(len(self.region_names))
        return np.array([np.median(self.points[self.regions == at], axis=0) for at in regions])


# No edit moves a row, so a map lasts as long as the features that it was made from.
_maps: WeakKeyDictionary[TableContent, RowMap] = WeakKeyDictionary()


def row_map(state: State, offers: Offers, content: RowContent, report: OnProgress) -> RowMap:
    if not content.exists(state) or not len(state.table):
        raise InputError("A map needs rows with content. Give the Session data= with some columns.")
    read, seed = content.read(state, step_of(report, 0, 4)), state.task.random_state
    if read.content not in _maps:
        positions = offers.order[:MOST_POINTS]
        report(1, 4)
        projection = Projection.learn(read.coordinates(state, positions[:_LANDMARKS]), seed)
        parts = [projection.points]
        for start in range(_LANDMARKS, len(positions), _BLOCK_ROWS):
            step_of(report, 2, 4)(start, len(positions))
            block = positions[start : start + _BLOCK_ROWS]
            parts.append(projection.place(read.coordinates(state, block)))
        points = jittered(np.vstack(parts), seed)
        regions = np.unique(regions_of(points, len(parts[0]), seed), return_inverse=True)[1]
        named = positions[: 2 * _WORDS_ROWS]
        terms = _terms(state, content, named, np.ones(len(named), bool), step_of(report, 3, 4))
        names = [
            ", ".join(_telling(terms, regions[: len(named)] == at, _WORDS_PER_REGION))
            for at in range(regions.max() + 1)
        ]
        _maps[read.content] = RowMap(positions, points, regions, names)
    return _maps[read.content]


def telling_words(
    state: State, offers: Offers, positions: np.ndarray, limit: int, report: OnProgress
) -> list[str]:
    """Phrases of the text that are common in these rows and rare in the others."""
    state.table.column_name(None)
    inside = np.zeros(len(state.table), bool)
    inside[positions] = True
    # A small selection gets a larger share of this sample than of all rows, or its words would be
    # seen too seldom.
    groups = [offers.order[inside[offers.order] == wanted] for wanted in (True, False)]
    rows = np.concatenate([groups[0][:_WORDS_ROWS], groups[1][: 3 * _WORDS_ROWS]])
    return _telling(text_phrases(state, rows, inside[rows], report), inside[rows], limit)


def text_phrases(state: State, rows: np.ndarray, among: np.ndarray, report: OnProgress) -> Phrases:
    texts = state.table.frame[state.table.column_name(None)].iloc[rows]
    english = may_be_english(cell_text(cell) or "" for cell in texts.iloc[:_LANGUAGE_ROWS].tolist())
    return common_phrases(texts, among, english, report)


def _terms(
    state: State, content: RowContent, rows: np.ndarray, among: np.ndarray, report: OnProgress
) -> Phrases:
    """With no text, a term is a column with one of its values or ranges."""
    if state.table.text is not None:
        return text_phrases(state, rows, among, report)
    rows_of = {
        f"{column}={name}".replace(" ", "\u00a0")[:40]: members
        for column in content.settings(state).columns
        for name, members in groups_of(state.table.frame[column].iloc[rows]).items()
        if name != "(other)"
    }
    return phrases_of(rows_of, len(rows), np.zeros(len(rows_of), bool))


def _telling(terms: Phrases, inside: np.ndarray, limit: int) -> list[str]:
    chosen = telling_phrases(terms, inside, limit)
    return [terms.texts[term].replace("\u00a0", " ") for term in chosen]

"""The answers that a cell's Sessions had in memory, for the Sessions that it makes next."""

from dp_notebook.lf.asking.answer_store import AnswerStore
from dp_notebook.session import notebook

# By cell id: its latest run that made Sessions, the stores of the run before, and that run's own.
_made_in: dict[str, tuple[int, list[AnswerStore], list[AnswerStore]]] = {}


def inherit_answers(store: AnswerStore) -> None:
    if not (cell := notebook.running_cell()):
        return
    execution, earlier, made = _made_in.get(cell, (-1, [], []))
    if execution != notebook.execution():
        earlier, made = made, []
    _made_in[cell] = notebook.execution(), earlier, [*made, store]
    for old in earlier:
        store.take_over(old)

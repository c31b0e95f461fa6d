import pickle
from dataclasses import FrozenInstanceError
from types import SimpleNamespace

import numpy as np
import pytest

from dp_notebook import Excludes, Fixes, Reinforces, Similar
from dp_notebook.errors import InputError


def test_only_the_symmetric_kinds_are_equal_either_way_round():
    assert len({Similar(0, 1), Similar(1, 0), Excludes(0, 1), Excludes(1, 0)}) == 2
    assert len({Fixes(0, 1), Fixes(0, by=1), Fixes(1, 0), Reinforces(0, 1), Reinforces(1, 0)}) == 4


def test_an_end_may_be_a_name_a_column_a_function_or_an_lf():
    def link(row): ...

    assert Fixes(link, by=SimpleNamespace(name="video")) == Fixes("link", "video")
    assert repr(Reinforces(np.int64(2), "b")) == "Reinforces(2, by='b')"
    with pytest.raises(InputError, match=r"got 0\.5"):
        Similar(0.5, 1)


def test_evidence_travels_with_an_edge_and_is_not_compared():
    moved = pickle.loads(pickle.dumps(Fixes(0, 1, evidence="seen").between("a", "b")))
    assert (moved, moved.evidence) == (Fixes("a", "b"), "seen")
    with pytest.raises(FrozenInstanceError):
        moved.first = "c"

import pandas as pd
import pytest

import dp_notebook as dp


@pytest.fixture
def messages():
    return pd.DataFrame(
        {
            "text": ["win cash now", "see you soon", "win the game", "cash is fine", "hello"],
            "sent by": ["bot", "ann", "bob", "ann", "cy"],
            "gold": ["spam", "ham", "ham", None, "ham"],
        },
        index=[10, 11, 12, 13, 14],
    )


@pytest.fixture
def make(messages):
    def session(data=messages, **options):
        return dp.Session(data, ["ham", "spam"], text="text", gold="gold", **options)

    return session


@pytest.fixture
def session(make):
    """Votes: win [1, -, 1, -, -], cash [1, -, -, 1, -], friendly [-, 0, 0, -, -]."""
    made = make()
    made.add(
        dp.keywords("win", ["win"], "spam"),
        dp.regex("cash", r"ca\w+", "spam"),
        dp.keywords("friendly", ["you", "game"], "ham"),
    )
    return made

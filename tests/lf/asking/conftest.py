import pandas as pd
import pytest

import dp_notebook as dp


@pytest.fixture
def server(chat_server):
    return chat_server


@pytest.fixture
def rows():
    """40 distinct texts. The even ones are about a prize."""
    return pd.DataFrame({"text": [f"{'lunch' if n % 2 else 'prize'} {n}" for n in range(40)]})


@pytest.fixture
def session(rows):
    return dp.Session(rows, ["ham", "spam"])


@pytest.fixture
def ask(server):
    """Makes a prompt for the stand-in server."""

    def make(question="Spam? {text}", answers=None, **options):
        answers = answers or {"yes": "spam", "no": "ham"}
        return dp.prompt("ask", question, answers, **{"model": "m", "url": server.url, **options})

    return make

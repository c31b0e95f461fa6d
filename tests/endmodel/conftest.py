import numpy as np
import pytest

import dp_notebook as dp


@pytest.fixture(scope="session")
def candidates():
    """Two candidates per sentence, and their classes: only the mentions' places tell them apart."""
    rng = np.random.default_rng(0)
    drugs = [f"drug{letter}" for letter in "abcdefgh"]
    texts = [
        "In trial {}, {} caused rash but {} did not".format(n, *rng.choice(drugs, 2, replace=False))
        for n in range(150)
    ]
    rows = dp.text.pairs(
        dp.text.mentions(texts, dictionary=drugs), dp.text.mentions(texts, pattern="rash")
    )
    return rows, (rows.first_start < rows.second_start).to_numpy(int)

import random

import pytest

import dp_notebook as dp
from dp_notebook.errors import InputError


def test_a_seed_gives_the_same_messages_and_more_rows_only_add():
    few = dp.datasets.synthetic_messages(50, random_state=3)
    assert few.equals(dp.datasets.synthetic_messages(80, random_state=3).head(50))
    assert not few.equals(dp.datasets.synthetic_messages(50, random_state=4))


def test_the_global_generator_is_left_alone():
    before = random.getstate()
    dp.datasets.synthetic_messages(10)
    assert random.getstate() == before


def test_messages_are_varied_and_finished():
    messages = dp.datasets.synthetic_messages()
    assert list(messages.columns) == ["text", "gold"]
    assert messages["text"].nunique() > 0.97 * 2000
    assert not messages["text"].str.contains("[{}]").any()
    assert (messages["gold"] == "spam").mean() == pytest.approx(0.4, abs=0.04)


@pytest.mark.parametrize("word", ["free", "won", "urgent", "claim", "http", "thanks", "sorry"])
def test_telling_words_are_found_in_both_classes(word):
    messages = dp.datasets.synthetic_messages()
    assert set(messages["gold"][messages["text"].str.contains(word, case=False)]) == {"ham", "spam"}


@pytest.mark.parametrize("n", [-1, 2.5, "10"])
def test_a_size_that_is_no_count_is_refused(n):
    with pytest.raises(InputError, match="n must be a whole number"):
        dp.datasets.synthetic_messages(n)

import sys

import numpy as np
import pytest

import dp_notebook as dp
from dp_notebook.endmodel.sequences import token_sequences
from dp_notebook.errors import InputError


@pytest.fixture
def torch():
    torch = pytest.importorskip("torch", reason="needs the lstm extra")
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # Tiny batches crawl when threads wait for a busy core.
    yield torch
    torch.set_num_threads(threads)


def small(**settings):
    defaults = {"embedding_size": 8, "hidden_size": 8, "batch_size": 32, "learning_rate": 0.03}
    return dp.NoiseAwareLSTM(**defaults | {"max_epochs": 8} | settings)


def test_markers_go_round_each_mention_whichever_comes_first():
    text = ["Rash, after aspirin."]
    rows = dp.text.pairs(*(dp.text.mentions(text, pattern=p) for p in ("aspirin", "rash")))
    assert token_sequences(rows, 100) == [
        ["[[2", "rash", "2]]", ",", "after", "[[1", "aspirin", "1]]", "."]
    ]


def test_a_long_text_keeps_the_tokens_nearest_its_mention():
    rows = dp.text.mentions(["a b c d e f rash g h i"], pattern="rash")
    assert token_sequences(rows, 5) == [["f", "[[1", "rash", "1]]", "g"]]
    assert token_sequences(rows.text, 2) == [["a", "b"]]


def test_offsets_into_a_changed_text_are_refused():
    rows = dp.text.mentions(["  a rash"], pattern="rash")
    with pytest.raises(InputError, match="Row 0 has a mention at 4 to 8, but 'sh' stands there"):
        token_sequences(rows.assign(text=rows.text.str.strip()), 100)


def test_it_tells_candidates_of_one_sentence_apart(torch, candidates):
    rows, gold = candidates
    model = small().fit(rows[:200], np.eye(2)[gold[:200]])
    assert model.score(rows[200:], gold[200:]) == 1


def test_it_reads_word_order_in_three_classes(torch):
    texts = ["dog bites man", "man bites dog", "bites man dog"] * 60
    labels = ["usual", "news", "nonsense"] * 60
    numbered = [f"{text} {n}" for n, text in enumerate(texts)]
    assert small(max_epochs=15).fit(numbered, labels).predict(numbered[:3]).tolist() == labels[:3]


def test_it_learns_the_probabilities_and_not_their_argmax(torch):
    texts = [f"{word} {n}" for n in range(100) for word in ("sure", "unsure")]
    model = small(dropout=0).fit(texts, [[0.05, 0.95], [0.4, 0.6]] * 100)
    assert model.predict_proba(["sure x", "unsure x"])[:, 1] == pytest.approx([0.95, 0.6], abs=0.03)


def test_the_seed_decides_and_global_random_state_is_untouched(torch, candidates):
    rows, gold = candidates
    before = torch.get_rng_state()
    first, again, other = (
        small(max_epochs=1, random_state=seed).fit(rows, gold).predict_proba(rows)
        for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)
    assert torch.equal(before, torch.get_rng_state())


def test_a_prediction_does_not_depend_on_the_rest_of_the_batch(torch, candidates):
    model = small(max_epochs=1).fit(*candidates)
    together = model.predict_proba(["caused rash", "rash " * 50, "", None])
    np.testing.assert_allclose(together[0], model.predict_proba(["caused rash"])[0], atol=1e-6)
    np.testing.assert_allclose(together.sum(axis=1), 1)


def test_it_stops_early_on_noise_and_keeps_the_best_epoch(torch):
    rng = np.random.default_rng(0)
    texts = [" ".join(f"w{n}" for n in rng.integers(200, size=6)) for _ in range(200)]
    labels = rng.integers(2, size=200)
    steps = []
    model = small(max_epochs=40, patience=2)
    model.fit(texts, labels, on_progress=lambda done, total: steps.append(done))
    best_epochs = int(np.argmin(model.validation_losses_)) + 1
    assert len(model.validation_losses_) == best_epochs + 2 < 40
    assert steps == list(range(1, 6 * (best_epochs + 2) + 1))  # 180 rows make 6 batches.
    stopped_there = small(max_epochs=best_epochs).fit(texts, labels)
    np.testing.assert_array_equal(model.predict_proba(texts), stopped_there.predict_proba(texts))


@pytest.mark.parametrize(
    ("settings", "texts", "message"),
    [
        ({}, [1.5, 2.5], "reads texts, but got float"),
        ({}, "ab", "got one string"),
        ({"max_epochs": 0}, ["a", "b"], "as max_epochs, got 0"),
        ({"dropout": 1}, ["a", "b"], "dropout from 0"),
    ],
)
def test_bad_input_is_named(torch, settings, texts, message):
    with pytest.raises(InputError, match=message):
        small(**settings).fit(texts, [0, 1])


def test_without_torch_the_error_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(ImportError, match="pip install torch"):
        small().fit(["a", "b"], [0, 1])

"""Small sets of keyword rules for the two spam corpora, as a person might have part-way through.

The rules were written by a language model, and some are weak on purpose.
"""

import re
from collections.abc import Iterator

import numpy as np

import dp_notebook as dp
from benchmarks.real_matrices.scoring import Task

N_SETS = 20


def _words(alternatives: str) -> str:
    return rf"\b(?:{alternatives})\b"


def _at_most(n_words: int) -> str:
    return rf"\A\s*(?:\S+(?:\s+|\Z)){{0,{n_words}}}\Z"


_YOUTUBE = {
    "spam": [
        *map(_words, ["check out|check my", "my channel|my videos?", "please|plz|pls", "my"]),
        *map(_words, ["money|earn|free|win", "check", "follow|like this comment|share"]),
        *map(_words, ["channel", "guys|everyone|hey", "visit|click|website"]),
        *["subscrib", "https?://", r"\.com|www"],
    ],
    "ham": [
        *map(_words, ["songs?", "love|best|awesome|amazing|beautiful", "views|billion|million"]),
        *map(_words, ["katy|shakira|eminem|psy|perry|lmfao|rihanna", "lol|haha|omg|wow"]),
        *map(_words, [r"20\d\d", "she|her|he", "video", "music|dance"]),
        *[_at_most(4), _at_most(7)],
    ],
}
_SMS = {
    "spam": [
        *map(_words, ["free", "win|won|winner|prize", "claim|urgent", "txt|text", "call"]),
        *map(_words, ["stop|unsubscribe", "mobile|ringtone|nokia|tone", "reply|send"]),
        *[_words("cash|award|awarded|offer"), r"\d{5,}", "[£$]", r"www|http|\.com", r"\d+p\b"],
    ],
    "ham": [
        *map(_words, ["i|me", "ok|okay|yeah|lol|haha", "love|dear|babe", "sorry|thanks", "my"]),
        *map(_words, ["home|later|tonight|tomorrow", "lor|da|lar|wat", "he|she|him|her"]),
        *[_at_most(6), r"\.\.\.", r"\?\s*$"],
    ],
}


def keyword_tasks(corpus: str, random_state: int) -> Iterator[Task]:
    """Random sets of 3 to 8 spam rules and 1 to 5 ham rules, for "youtube" or "sms"."""
    data, rules, metric = {
        "youtube": (dp.datasets.youtube_spam, _YOUTUBE, "accuracy"),
        "sms": (dp.datasets.sms_spam, _SMS, "f1"),
    }[corpus]
    rows = data()
    gold = (rows["gold"] == "spam").to_numpy(int)
    ham, spam = (
        np.where(
            [[bool(re.search(rule, text, re.I)) for text in rows["text"]] for rule in own], y, -1
        )
        for y, own in enumerate((rules["ham"], rules["spam"]))
    )
    rng = np.random.default_rng(random_state)
    for number in range(N_SETS):
        chosen = (
            rng.permutation(spam)[: rng.integers(3, 9)],
            rng.permutation(ham)[: rng.integers(1, 6)],
        )
        yield Task(f"{corpus} {number}", np.vstack(chosen).T, gold, 2, metric, {})

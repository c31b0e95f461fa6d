"""Finding which of the expected answers a language model's reply gives."""

import re
import unicodedata
from collections.abc import Iterable

# A reasoning model thinks aloud first. If its tokens ran out, the tag is never closed.
_THOUGHTS = re.compile(r"^.*</think(ing)?>|<think(ing)?>.*$", re.DOTALL)
_CLAUSE_END = re.compile(r"[\n,;:!?()。，、：！？—–]|\.(?!\d)|\s-\s")
_WRAPPING = " \t\"'`*_#<>[]{}“”‘’«»「」"
_NEGATION = re.compile(r"\b(not|no|non|never|neither|nor|cannot|whether|if|unsure)\b|n['’]t\b")
# English "no" is an answer before these, and otherwise the start of "no idea" or the like.
_AFTER_NO = re.compile(r"\W*$|\s+(it|this|that|the|there|they|he|she|i|because|since|and|or)\b")


def normalized(text: str) -> str:
    return re.sub(r"[^\S\n]+", " ", unicodedata.normalize("NFKC", text).casefold()).strip()


class ReplyReader:
    """Letter case, quotes and emphasis do not count. When in doubt, it finds nothing."""

    def __init__(self, expected: Iterable[str]) -> None:
        self._expected = {normalized(each): each for each in expected}
        longest_first = sorted(self._expected, key=len, reverse=True)
        self._mention = re.compile(
            rf"(?<![\w-])({'|'.join(map(re.escape, longest_first))})(?![\w-])"
        )

    def read(self, reply: str) -> str | None:
        """The answer that is the reply or its first clause, or else the only one that it states."""
        text = _THOUGHTS.sub("", normalized(reply)).strip()
        clauses = [part.strip(_WRAPPING) for part in _CLAUSE_END.split(text)]
        clauses = [clause for clause in clauses if clause]
        for whole in (text, text.strip(_WRAPPING + ".!"), *clauses[:1]):
            if whole in self._expected:
                return self._expected[whole]
        stated = {answer for clause in clauses for answer in self._stated_in(clause)}
        return self._expected[stated.pop()] if len(stated) == 1 else None

    def _stated_in(self, clause: str) -> Iterable[str]:
        for found in self._mention.finditer(clause):
            is_negated = _NEGATION.search(self._mention.sub("", clause[: found.start()]))
            is_idiom = found[0] == "no" and not _AFTER_NO.match(clause, found.end())
            # A lone letter, as of a multiple choice, is also a word or a part of "I'm".
            is_word = len(found[0]) == 1 and found[0].isalpha() and found.end() < len(clause)
            if not (is_negated or is_idiom or is_word):
                yield found[0]

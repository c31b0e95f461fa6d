"""Where in one text a keyword or a pattern matches, for highlighting."""

import re
from collections.abc import Iterable

from dp_notebook.errors import StoppedError
from dp_notebook.labeling.matching.limited import search_in_child
from dp_notebook.labeling.matching.syntax import compile_pattern, distinct_keywords, keyword_pattern

Span = tuple[int, int]


def word_spans(text: str, words: Iterable[str], ignore_case: bool = True) -> list[Span]:
    keywords = sorted(distinct_keywords(words), key=len, reverse=True)
    pattern = compile_pattern("|".join(map(keyword_pattern, keywords)) or "(?!)", ignore_case)
    return [match.span() for match in re.finditer(pattern, text)]


def pattern_spans(text: str, pattern: str, ignore_case: bool = True) -> list[Span]:
    try:
        return search_in_child("spans", compile_pattern(pattern, ignore_case), text, 1.0)
    except StoppedError:
        return []

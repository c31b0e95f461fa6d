"""From documents to candidates: sentences, mentions in them, and pairs of mentions."""

from dp_notebook.text.candidates import mentions, pairs
from dp_notebook.text.offsets import mention_spans
from dp_notebook.text.passages import sentences
from dp_notebook.text.pubtator import Corpus, read_pubtator

__all__ = ["Corpus", "mention_spans", "mentions", "pairs", "read_pubtator", "sentences"]

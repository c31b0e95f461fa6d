"""Labeling functions: writing them, running them and keeping their votes."""

from dp_notebook.labeling.columns import column_votes, lookup
from dp_notebook.labeling.forms import keywords, regex
from dp_notebook.labeling.functions import vectorized
from dp_notebook.labeling.preprocess import preprocessor

__all__ = ["column_votes", "keywords", "lookup", "preprocessor", "regex", "vectorized"]

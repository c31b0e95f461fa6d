"""Labeling functions: writing them, running them and keeping their votes."""

"""Benchmarks of LFs that use pretrained models, and of votes for sets and probabilities."""

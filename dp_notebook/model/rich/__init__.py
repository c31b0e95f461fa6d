"""Learning how far to trust votes for sets of classes, and probabilities."""

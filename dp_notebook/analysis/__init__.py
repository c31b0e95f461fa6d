"""What the votes say: coverage, conflicts, scores and suggestions."""

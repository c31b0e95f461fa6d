"""What the guidance is worth to a simulated user."""

"""Asking a model or a slow function about each row once, and only with the user's agreement."""

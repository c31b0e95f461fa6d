"""dp_notebook and Snorkel 0.10 side by side. Run `python -m benchmarks.speed --help`."""

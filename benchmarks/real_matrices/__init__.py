"""The label model on real vote matrices: `python -m benchmarks.real_matrices FOLDER`."""

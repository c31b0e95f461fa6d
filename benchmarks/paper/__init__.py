"""The experiments of Ratner et al. (2016), on synthetic data and on public corpora."""

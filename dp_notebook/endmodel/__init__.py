"""End models: classifiers that learn from label probabilities and then need no LFs."""

from dp_notebook.endmodel.logistic import NoiseAwareLogisticRegression
from dp_notebook.endmodel.lstm import NoiseAwareLSTM
from dp_notebook.endmodel.trained import EndModel

__all__ = ["EndModel", "NoiseAwareLSTM", "NoiseAwareLogisticRegression"]

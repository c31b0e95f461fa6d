"""Data programming in JupyterLab: write labeling functions, get a training set.

The public names are in __init__.pyi. Each loads on first use, so that fitting a vote matrix pays
for neither pandas nor the widgets.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

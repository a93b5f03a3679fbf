"""What the server in `tools.runner` does once, so that no notebook has to wait for it."""

import gc
import importlib
import io

import numba
import numpy as np
from matplotlib.figure import Figure

_LIBRARIES = """
    IPython.core.interactiveshell ipywidgets matplotlib.pyplot numpy.testing pandas pandas.io.formats.html pytest
    scipy.fft scipy.integrate scipy.optimize scipy.signal scipy.sparse.csgraph scipy.stats
"""
for name in _LIBRARIES.split():
    importlib.import_module(name)

# The first compilation and the first drawing load much more than the imports do.
numba.njit(lambda n: np.zeros(n).sum())(1)
Figure().subplots().set(title="$x$")[0].get_figure().savefig(io.BytesIO())
gc.freeze()  # or each fork's collector walks over, and so copies, all of the above

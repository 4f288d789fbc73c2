"""The NetworkX backend for betweenness in networks that change over time.

``import networkx`` loads this package for everyone who has it installed, so its names, which
``__init__.pyi`` lists, are imported only when they are first used.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)

# plot is left out, since it needs an extra.
__all__ = [name for name in _names if name != "plot"]

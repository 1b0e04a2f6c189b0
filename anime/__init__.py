"""How ecological communities assemble and fall apart.

The public interface is the list in `__init__.pyi`. Each name there is imported on first use.
"""

import os

import lazy_loader

__version__ = "0.2.0"
R_BRIDGE = os.path.join(os.path.dirname(__file__), "bridge.R")  # noqa: PTH118, PTH120
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("open")  # `from anime import *` should not hide Python's own.

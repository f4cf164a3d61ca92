"""Surface Laplacians from ring and disc electrodes, and a head model to check them."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)

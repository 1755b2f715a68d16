"""Hear the start of a musical note as the ear and brainstem do, and name the instrument from it.

The names listed in ``__init__.pyi`` are the public API; the modules behind them are not.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

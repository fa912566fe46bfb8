"""Sequential multiple testing that controls the false discovery and false nondiscovery rates.

The public interface is the names in `__init__.pyi`, each of which is loaded when it is first used.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
# These two load matplotlib and ipywidgets, so a star import leaves them out.
__all__ = [name for name in _names if name not in ("plots", "widgets")]

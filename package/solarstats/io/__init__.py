"""Users' files and frames in, stations and fields out."""

import lazy_loader

# The readers are listed in __init__.pyi, and load on first use.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

"""The book's studies, step by step.

Each study's module has a function for each of its steps, a `plot_` function for each of its figures, and `run`, which
takes the parameters of its notebook and returns the results of all the steps by name. A step that the data cannot
support returns `LeftOut`.
"""

import lazy_loader

# The public names are listed in __init__.pyi, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

from . import azores as azores
from . import diffuse as diffuse
from . import gap_filling as gap_filling
from . import iberia as iberia
from . import one_place as one_place
from . import regridding as regridding
from . import site as site
from .left_out import LeftOut as LeftOut

from . import diffuse as diffuse
from . import gap_filling as gap_filling
from . import regridding as regridding
from .left_out import LeftOut as LeftOut

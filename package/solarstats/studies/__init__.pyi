from . import diffuse as diffuse
from . import regridding as regridding
from .left_out import LeftOut as LeftOut

from . import diffuse as diffuse
from .left_out import LeftOut as LeftOut

from .areas import Area as Area
from .areas import load_area as load_area
from .ensembles import Ensemble as Ensemble
from .ensembles import load_ensemble as load_ensemble
from .loading import load_station as load_station
from .registry import fetch as fetch

from . import bias as bias
from . import datasets as datasets
from . import gapfill as gapfill
from . import metrics as metrics
from . import page as page
from . import projection as projection
from . import regridding as regridding
from . import separation as separation
from . import services as services
from . import simulate as simulate
from . import solar as solar
from . import spatial as spatial
from . import studies as studies
from .errors import DataWarning as DataWarning
from .errors import InputError as InputError
from .io import from_pandas as from_pandas
from .io import read_grid as read_grid
from .io import read_members as read_members
from .io import read_network as read_network
from .io import read_places as read_places
from .io import read_regions as read_regions
from .io import read_station as read_station
from .quality.screening import find_faults as find_faults
from .quality.screening import screen as screen
from .solar.averaging import average as average
from .solar.diurnal import daily_means as daily_means

__version__: str

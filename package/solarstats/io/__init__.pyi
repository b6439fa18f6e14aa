from .grids.reading import read_grid as read_grid
from .members import read_members as read_members
from .network import read_network as read_network
from .places import read_places as read_places
from .places import read_regions as read_regions
from .stations.reading import from_pandas as from_pandas
from .stations.reading import read_station as read_station

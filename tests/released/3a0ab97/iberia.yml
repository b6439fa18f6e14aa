data: stations.nc
baseline: modelled.nc
future: future.nc
reach: 100
spread: mean

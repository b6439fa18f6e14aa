data: observed.nc
runs: {Model: modelled.nc}
train: [2001, 2002]
test: [2003, 2004]

data: station.csv
lat: 38.7
lon: -9.1
altitude: 100
tz: Europe/Lisbon
label: end
columns: {ghi: Global}
seeds: 2
extra_seeds: 2

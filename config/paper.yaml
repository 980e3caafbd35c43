# The study of Xia, Feng & Chen (2026) on real records: USArray's Transportable Array, 2010-2020.
#   ./run snakemake estimate --cores 8 --configfile config/paper.yaml    # its size; tests your login
#   ./run snakemake residuals --cores 8 --configfile config/paper.yaml
# Stop it at any time: the next run goes on from there.
#
# You need an EarthScope account, from https://www.earthscope.org/user. Then log in once:
#   pipx install earthscope-cli && es login
# docs/fdsn.md has other ways to give a login. No live data centre and no Mac has been tried.

output: results/paper

events:
  catalog: USGS
  start: 2010-01-01
  end: 2020-12-31
  min_magnitude: 6.8

stations:
  inventory: EARTHSCOPE
  networks: [TA]
  channels: [LHZ, BHZ, HHZ] # BHZ is 40 times the size, and is fetched only where LHZ falls short

waveforms:
  source: EARTHSCOPE

window_s: [10000, 40000]
bands_s: [[15, 50]]

correlate:
  keep_pairs: false # they would take over 100 GB

reference:
  tensors: bundled # Global CMT's, for events that come without one

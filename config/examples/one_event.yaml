# A first study of real records: the deep Mw 7.7 Okhotsk earthquake of 2012, on USArray.
#   ./run snakemake --cores 2 --configfile config/examples/one_event.yaml
# LHZ takes about 60 kB a station. One earthquake lights the array from one side, so this shows
# the chain at work and gives no times to publish: illumination.csv will say so.
#
# You need an EarthScope account, from https://www.earthscope.org/user. Then log in once:
#   pipx install earthscope-cli && es login
# docs/fdsn.md has other ways to give a login. No live data centre and no Mac has been tried.

output: results/one_event

events:
  catalog: USGS
  start: 2012-08-14
  end: 2012-08-14
  min_magnitude: 7.5

stations:
  inventory: EARTHSCOPE
  networks: [TA]
  channels: [LHZ]

waveforms:
  source: EARTHSCOPE

reference:
  tensors: bundled

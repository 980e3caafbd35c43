# Records that you have already. They are read in place and never changed, and no network is needed.
# Copy this file and mend the three paths, which start from the folder that you run in.
#   ./run snakemake --cores 2 --configfile my_archive.yaml

output: results/local_archive

events:
  catalog: data/events.csv # or QuakeML, ndk or FDSN text; or `bundled`, or a provider such as USGS
  start: null # every event in the file
  end: null
  min_magnitude: null

stations:
  inventory: data/stations # StationXML or a station list; `headers` for SAC; or a provider

waveforms:
  source: data/waveforms # a folder, an SDS root or a glob; may contain {event}

preprocess:
  response: remove # `none` if the inventory has no responses

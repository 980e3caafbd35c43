# The defaults: the study of Xia, Feng & Chen (2026) on a simulated Earth, with no network.
# Edit this file, or put only the keys that differ in a file of your own and pass it with
# --configfile. Paths start from the folder that you run in. config/README.md has the details.

output: results

events:
  catalog: bundled # bundled | an FDSN provider's name or URL | a file or glob
  start: 2010-01-01
  end: 2020-12-31 # inclusive
  min_magnitude: 7.3 # inclusive
  max_magnitude: null
  min_depth_km: null
  max_depth_km: null
  ids: [] # if any are listed, only these events

stations:
  inventory: rolling-array # or global-network | providers | file, folder or glob | headers (SAC)
  responses: null # RESP, SACPZ or StationXML files, for an inventory that has no responses
  networks: ["*"]
  codes: ["*"] # station codes
  exclude: [] # NET.STA or NET.STA.LOC.CHA patterns
  region_deg: [] # [south, north, west, east], or empty for the whole Earth
  channels: [LHZ, BHZ, HHZ] # in order of preference; Z stands for whichever axis points up
  locations: ["", "00", "10", "*"] # in order of preference

waveforms:
  source: synthetic # synthetic | provider, or a list | folder, SDS root or glob; may hold {event}
  s3_endpoint: null # the server of an s3:// source, if it is not Amazon's

fdsn: # used for whatever comes from a provider; docs/fdsn.md has the details
  connections: 5 # at once, across all jobs; 5 is the most
  timeout_s: 120 # of silence, before a request is tried again
  retries: 15 # of one request; the waits add up to about an hour
  backoff_s: 1 # the first wait, which doubles up to 10 minutes
  chunk_channels: 50 # in one request for waveforms
  next_channel_below: 0.9 # a record with less of the window calls for the station's next channel
  restricted: false # true also asks for channels whose metadata say that they are closed
  token_file: null # a file with a bearer token (bare, or JSON with access_token) or an EIDA token
  login_for: [] # with several centres, those that the bearer token is for, such as [EARTHSCOPE]

window_s: [10000, 40000] # after the origin
bands_s: [[15, 50]] # periods; each band gets its folder, here 15-50s
components: [ZZ] # and RR, TT, ZR, RZ, each in a folder of its own within the band's
phases: [PcP, ScS, PKIKP2] # TauP names (PKIKP2 is PKIKPPKIKP), and the others in docs/features.md

preprocess:
  response: remove # remove | none
  units: auto # auto (by SAC idep) | counts | displacement | velocity | acceleration
  min_coverage: 0.7 # share of the window that a record must hold
  step_s: null # sampling step; null follows the band, 4 s for 15-50 s
  normalization: running_mean # running_mean | one_bit | none
  running_mean_s: 128
  whitening_mhz: 5 # width of the running mean that the spectrum is divided by; 0 for none

flags: # warnings in quality.csv about what metadata cannot show
  max_delay_s: 3 # a station this far out of step with its neighbours is flagged
  max_turn_deg: 15 # so is one whose horizontals are turned this far against its neighbours'
  other_event_magnitude: 6.5 # another earthquake this large in the window flags the event
  drop: [] # flags that also drop the record, such as out_of_phase or other_event

correlate:
  max_lag_s: 3000
  keep_pairs: true # write every pair's correlation: 6 kB a pair

stack:
  distance_bin_deg: 1
  max_distance_deg: 30
  phi_bin_deg: 10
  autocorrelations: false # true gives them the bin at 0°, and the nearest pairs the next one

stacking: # how events are combined; docs/stacks.md has the details
  method: linear # linear | phase_weighted | robust; for sections and picks, never for residuals
  phase_power: 2 # of the coherence, in the phase-weighted stack
  best_events: null # keep only this many, by their agreement in event_quality.csv

picks:
  ray_model: ak135 # any model that TauP knows
  guide_deg: [5, 25] # the feature to follow is chosen on the sum of these bins
  min_snr: 2.5
  phi_ranges_deg: [[0, 20], [20, 40], [40, 60], [60, 90]]
  compare_phi_deg: [[0, 20], [40, 60]] # for the spread over phi, and the figure that compares them
  wide_bin_deg: 10 # distance bins of the waveforms by phi range

bootstrap:
  sizes: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120] # events in a draw
  draws: 250
  replace: true # false draws subsets, whose spread shrinks to zero as they near the whole
  seed: 0
  figure_distance_deg: 10

illumination: # a bin is judged illuminated if it meets all of these
  min_events: 20
  max_std_s: 1.0 # the bootstrap's spread with all events
  max_phi_spread_s: 3.0
  max_source_concentration: 0.8 # 1/3 for sources all over the Earth, 1 for a single place

synthetic: # used when waveforms.source is synthetic
  model: ak135f_no_mud # a model with Q that ObsPy ships, or a file; see docs/earth-models.md
  degrees: [0, 250]
  noise: 1.0 # multiples of an ordinary station's noise; 0 for none
  horizontal_noise: 3.0 # the horizontals' noise over the vertical's
  stations: 52 # in the rolling array or the global network, at any one time
  source_memory: 1 # less than 1 scatters the coda, which then forgets where its source was
  random_phases: true # scrambles the modes' phases, as the real Earth's 3-D structure does
  seed: 0

reference: # used by the target `residuals`
  model: ak135f_no_mud # the Earth that residuals are measured against
  degrees: [0, 250]
  tensors: null # bundled, or a catalogue file or glob, for events that have no tensor
  mechanisms: 8 # random mechanisms that size the error bar of events that still have none
  source_memory: fit # or a number from 0 to 1: how well the coda remembers its source
  station_weights: density # stations in a dense cluster count for less; or equal
  min_similarity: 0.8 # a poorer match is flagged, and gives no time
  distance_deg: [5, 25] # the bins that enter each phase's overall residual
  differences: [] # pairs of names from `phases`, such as [PKIIKP2, PKIKP2], for differential times
  crust: null # CRUST1.0's archive or folder; see docs/earth-models.md for these three
  mantle: { vp: null, vs: null } # NetCDF or GeoCSV files, of anomalies or of speeds
  mantle_variables: { vp: null, vs: null } # which to read, where such a file holds several
  seed: 0

# Sets of pairs that get residuals of their own. Each is a name and any of these limits:
# {name: west, region_deg: [24, 50, -125, -104], spin_angle_deg: [0, 35], start: 2010-01-01, end: ...}
groups: []

map: # used by the target `map`
  cell_deg: 5 # the width of its cells, which have equal areas
  max_distance_deg: 30 # farther pairs are left off, since their midpoints say little

models: # used by the target `models`; docs/models.md has the details
  compare: [] # names of ObsPy's models, or files, to rank
  fit: [] # layers to adjust, each {name, property: vp | vs | density, top_km, bottom_km}

beams: # used by the target `beams`; docs/beams.md has the details
  spans: 3 # the window is cut into this many equal spans of lapse time, each with its own beam

theory: # used by the target `theory`; docs/theory.md has the details
  thresholds_s: [] # [period, travel time] rows for thresholds.csv, besides Xia's two
  max_distance_deg: 30 # of the threshold angles of `phases` and `bands_s`, at each degree
  travel_time_s: 1000 # Xia's Figs. 4 and 5
  band_s: [20, 50]
  taper: 0.2 # share of that band in its cosine ramps: 0 for a box, 1 for a Hann window
  cycles: [0.5, 1, 2] # Fig. 4's cuts, as longest periods between the true and the spurious arrival
  deviation: { size_s: -50, rate: 4 } # Xia eq. 24: size_s * theta * sin(rate * theta)^2
  scaling_theta0_deg: [4, 5, 6.5, 8, 10, 12.5, 15, 18] # where the cubic law is tested
  modes: # Tsai's string and ring, of length 1
    count: 30
    stations: [0.29, 0.62]
  pair: # two stations under plane waves; the azimuth is from the first to the second
    { period_s: 10, distance_km: 150, speed_km_s: 3, azimuth_deg: 90 }
  source_widths_deg: [5, 10, 20, 40] # Tsai eq. 24
  beam: null # a table of azimuth_deg, amplitude and uncertainty, for the bias of `pair`

# The last run here, with corecoda 0.1.0.
output: out
events:
  catalog: CENTRE
  start: '2014-12-01'
  end: '2015-01-31'
  min_magnitude: 7.3
  max_magnitude: null
  min_depth_km: null
  max_depth_km: null
  ids: []
stations:
  inventory: CENTRE
  responses: null
  networks: ['*']
  codes: ['*']
  exclude: []
  region_deg: []
  channels: [LHZ, BHZ, HHZ]
  locations: ['', '00', '10', '*']
waveforms: {source: 'CENTRE'}
fdsn: {connections: 5, timeout_s: 120, retries: 15, backoff_s: 1, chunk_channels: 50,
  next_channel_below: 0.9, restricted: false}
window_s: [2000, 5000]
bands_s:
- [30, 60]
phases: [ScS]
preprocess: {response: remove, min_coverage: 0.7, step_s: null, normalization: running_mean,
  running_mean_s: 128, whitening_mhz: 5}
flags:
  max_delay_s: 3
  other_event_magnitude: 6.5
  drop: []
correlate: {max_lag_s: 1200, keep_pairs: true}
stack: {distance_bin_deg: 1, max_distance_deg: 2, phi_bin_deg: 45}
picks:
  ray_model: ak135
  guide_deg: [5, 25]
  min_snr: 2.5
  phi_ranges_deg:
  - [0, 45]
  compare_phi_deg:
  - [0, 45]
  - [45, 90]
  wide_bin_deg: 10
bootstrap:
  sizes: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120]
  draws: 250
  replace: true
  seed: 0
  figure_distance_deg: 10
illumination: {min_events: 20, max_std_s: 1, max_phi_spread_s: 3, max_source_concentration: 0.8}
synthetic:
  model: ak135f_no_mud
  degrees: [0, 250]
  noise: 1
  stations: 52
  seed: 0
reference:
  model: ak135f_no_mud
  degrees: [0, 250]
  tensors: null
  mechanisms: 8
  min_similarity: 0.8
  distance_deg: [5, 25]
  seed: 0
theory:
  thresholds_s: []
  max_distance_deg: 30
  travel_time_s: 1000
  band_s: [20, 50]
  taper: 0.2
  cycles: [0.5, 1, 2]
  deviation: {size_s: -50, rate: 4}
  scaling_theta0_deg: [4, 5, 6.5, 8, 10, 12.5, 15, 18]
  modes:
    count: 30
    stations: [0.29, 0.62]
  pair: {period_s: 10, distance_km: 150, speed_km_s: 3, azimuth_deg: 90}
  source_widths_deg: [5, 10, 20, 40]
  beam: null

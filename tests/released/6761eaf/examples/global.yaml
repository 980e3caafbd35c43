# The global correlogram, from 0° to 180°, on a simulated global network. It needs no data:
#
#   ./run snakemake residuals --cores 2 --configfile config/examples/global.yaml
#   ./run snakemake models --cores 2 --configfile config/examples/global.yaml
#
# For real records, replace `events`, `stations` and `waveforms` with the blocks of
# local_archive.yaml or one_event.yaml, and leave stations.region_deg empty. One earthquake of
# magnitude 8 at several hundred stations shows most of these features.

output: results/global

events:
  min_magnitude: 7.8
  end: 2016-12-31

stations:
  inventory: global-network

synthetic:
  stations: 200

correlate:
  max_lag_s: 7200
  keep_pairs: false

stack:
  max_distance_deg: 180

picks:
  phi_ranges_deg: [[0, 20], [40, 60]]

# docs/features.md explains the names.
phases:
  - { name: cS-cP, distance_deg: [5, 20] }
  - { name: PcP*, distance_deg: [15, 45] }
  - { name: ScS*, distance_deg: [5, 25] }
  - { name: I*, distance_deg: [155, 179] }
  - { name: PKS, distance_deg: [131, 145] }
  - { name: cKP, branch: 3, distance_deg: [165, 179] }
  - { name: K2*, distance_deg: [58, 70] }
  - { name: I2*, distance_deg: [3, 30] }
  - { name: PKPPKS, distance_deg: [72, 83] }
  - { name: cK2, branch: 2, distance_deg: [20, 33] }
  - { name: K3*, distance_deg: [76, 100] }
  - { name: I3*, distance_deg: [150, 179] }
  - { name: K4*, distance_deg: [130, 140] }
  - { name: I4*, distance_deg: [3, 40] }
  - { name: K-cP, distance_deg: [100, 130] }
  - { name: K-ScS, branch: 1, distance_deg: [124, 140] }
  - { name: PKPScS, branch: 2, distance_deg: [164, 175] }
  - { name: cK3, branch: 2, distance_deg: [116, 129] }
  - { name: cK4, branch: 2, distance_deg: [85, 98] }
  - { name: I2-J, branch: 2, distance_deg: [0, 8] }
  - { name: PKIIKP2, distance_deg: [0, 15] }

reference:
  differences: [[PKIIKP2, I2*]]

models:
  compare: [ak135f_no_mud, prem, iasp91]
  fit:
    - { name: lower mantle, property: vp, top_km: 660, bottom_km: 2891.5 }
    - { name: outer core, property: vp, top_km: 2891.5, bottom_km: 5153.5 }
    - { name: inner core, property: vp, top_km: 5153.5, bottom_km: 6371 }

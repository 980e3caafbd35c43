# snakemake --profile config/profiles/slurm. docs/clusters.md explains each part.
executor: slurm
jobs: 200 # at once, queued or running
cores: 2 # for one job; a group's events take turns on them
local-cores: 4 # for downloads and the light steps, on the machine that you start from

default-resources:
  # slurm_partition: main # take the # off to leave the cluster's default
  # slurm_account: my-project
  mem_mb: 1000
  runtime: 10

retries: 2 # each asks for more memory and time than the last
keep-going: true
rerun-incomplete: true
latency-wait: 60
slurm-init-seconds-before-status-checks: 10

# An event takes seconds, less than Slurm needs to start a job, so several share one.
groups:
  - simulate=events
  - simulate_horizontals=events
  - preprocess=events
  - preprocess_horizontals=events
  - correlate=events
  - stack=sums
  - pick=sums
  - bootstrap=sums
  - illumination=sums
  - plot_data=sums
  - plot_picks=sums
group-components:
  - events=10

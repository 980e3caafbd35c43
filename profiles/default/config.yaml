# Snakemake reads this by itself. A flag on the command line overrules it.

# A killed job is done again. Its output is whole or absent, but Snakemake cannot know that.
rerun-incomplete: true
# All but `code`, which goes by a script's age, so that a reinstall would rerun every job.
# scripts/runner/reruns.py puts a digest of each job's code into its params instead.
rerun-triggers: [mtime, params, input, software-env]

# By default the scheduler solves an integer program over all ready jobs, and each finished job
# leaves a timer that repeats this every second. Both cost more than one of our short jobs.
scheduler: greedy
scheduler-subsample: 32
max-jobs-per-timespan: 6000/1m

# All but `source-cache`. Snakemake keeps that in the home folder, and stops if it cannot write there.
shared-fs-usage:
  - persistence
  - input-output
  - software-deployment
  - software-deployment-cache
  - sources
  - storage-local-copies

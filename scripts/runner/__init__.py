"""All that the workflow adds to Snakemake: a job's frame, reruns, recovery and messages."""

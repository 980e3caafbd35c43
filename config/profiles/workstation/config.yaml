# snakemake --profile config/profiles/workstation: all the cores of one machine.
cores: all
resources:
  - mem_mb=16000 # set this to the memory that the jobs may share
keep-going: true
rerun-incomplete: true

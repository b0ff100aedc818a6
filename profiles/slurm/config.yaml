# docs/cluster.md explains how to set the account, the partition and the batch size.
executor: slurm
jobs: 100
latency-wait: 60

# Megabytes and minutes for the shipped studies at 1,000 replications a batch: at least three times
# the largest use in the jobs' logs, plus the Snakemake process that wraps each job.
# A flag replaces the whole entry of its name, so every submitted rule is under set-resources too.
default-resources:
  mem_mb: 1000
  runtime: 5
set-resources:
  sample: {mem_mb: 700, runtime: 5}
  solve: {mem_mb: 1200, runtime: 15}
  evaluate: {mem_mb: 700, runtime: 5}
  optimum: {mem_mb: 800, runtime: 5}
  gap: {mem_mb: 1200, runtime: 20}
  aggregate: {mem_mb: 600, runtime: 5}
  times: {mem_mb: 600, runtime: 5}
  audit: {mem_mb: 1000, runtime: 10}
  claims: {mem_mb: 600, runtime: 5}
  service: {mem_mb: 600, runtime: 5}
  figures: {mem_mb: 1200, runtime: 5}
  gap_summary: {mem_mb: 600, runtime: 5}
  gap_figure: {mem_mb: 1200, runtime: 5}
  overview: {mem_mb: 600, runtime: 5}
  provenance: {mem_mb: 600, runtime: 5}

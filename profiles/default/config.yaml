# Snakemake reads this without being asked.
rerun-incomplete: true
show-failed-logs: true
# The default scheduler solves a MILP for each choice of jobs, which costs more than it saves.
scheduler: greedy

"""The stages that draw, solve, score and average the replications."""

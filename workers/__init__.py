"""The planning job: read a snapshot, solve, check, publish."""

"""What the jobs that place fixed units share: their inputs, their checks and their layers."""

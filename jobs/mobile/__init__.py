"""What the jobs that route mobile units share."""

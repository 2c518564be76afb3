"""What every job shares: running, results, and the command line."""

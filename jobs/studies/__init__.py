"""What the jobs that make several plans share."""

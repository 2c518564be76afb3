"""What the jobs of medians, centres and the fewest units share."""

"""A fictional region from a seeded generator, as the files that users really have."""

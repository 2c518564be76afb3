"""One module for each job, holding its options class and its ``SPEC``."""

"""Fixed and mobile units planned together."""

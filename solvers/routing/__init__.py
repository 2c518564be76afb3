"""Routes of mobile units."""

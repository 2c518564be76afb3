"""Equipment, hospitals and health regions by town."""

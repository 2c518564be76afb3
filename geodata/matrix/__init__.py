"""Tables of distances: reading, checking, and making them from straight lines."""

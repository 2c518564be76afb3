"""Series of coverage plans: an investment curve, and the front of coverage against travel."""

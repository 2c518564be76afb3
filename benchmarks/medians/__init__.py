"""Medians, centres and the fewest units, beside spopt with HiGHS."""

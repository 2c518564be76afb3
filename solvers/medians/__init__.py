"""Medians, centres and the fewest units: the location models in which every town has a site."""

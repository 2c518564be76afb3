"""Why a town is left short: the codes of the towns layer's reason fields."""

from __future__ import annotations

from .text import later, tr

REASONS = {
    "no_candidate_in_reach": later("No candidate site in reach"),
    "no_unit_in_reach": later("No unit placed in reach"),
    "capacity_used_up": later("Capacity in reach is used up"),
    "region_border": later("Stopped by a region border"),
    "travel_too_long": later("Left out to shorten travel"),
}
MOBILE_REASONS = {
    "no_chain_of_legs": later("No chain of legs reaches it"),
    "too_few_hours": later("A vehicle's hours end before it is reached"),
    "below_min_stop": later("Too few exams to be worth a stop"),
    "fleet_ran_out": later("The fleet ran out"),
    "chain_ran_out": later("The towns on the way have too few exams for enough vehicles to stop"),
}


def explain_reason(code: str) -> str:
    """Return the words for a code. Anything else is a user's edit, and stays as it is."""
    words = {**REASONS, **MOBILE_REASONS}.get(code)
    return tr(words) if words else code

"""The verified result of routing: its layers, its summary, and why exams are left."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...geodata.places import Places
from ...interface.mobile import MobileOptions
from ...interface.progress import Progress
from ...interface.reasons import MOBILE_REASONS
from ...interface.text import list_some, tr
from ...solvers.routing.problem import exams_of
from ...solvers.routing.reach import lacks_a_vehicle
from ...solvers.routing.solve import Outcome
from ...solvers.routing.verify import verify
from ..core.result import Result
from ..siting.layers import proof_summary
from ..travel import Travel
from .depots import Depots
from .layers import Itinerary, towns_layer
from .schedule import Calendar


def report(
    options: MobileOptions,
    towns: Places,
    depots: Depots,
    travel: Travel,
    outcome: Outcome,
    progress: Progress,
) -> Result:
    """Verify a plan, and return its layers and summary."""
    problem = outcome.problem
    verify(problem, outcome.plan)
    calendar, served = Calendar(options), problem.served(outcome.plan)
    reasons = _unserved_reasons(outcome)
    itinerary = Itinerary(problem, outcome.plan, towns, depots, calendar)
    layers = {
        "routes": itinerary.routes_layer(travel),
        "stops": itinerary.stops_layer(),
        "towns": towns_layer(towns, problem.demand, served, reasons),
    }
    left = {
        code: int((problem.demand - served)[reasons == code].sum())
        for code in MOBILE_REASONS
        if code in reasons
    }
    summary = {
        **_totals(outcome),
        "unserved_by_reason": left,
        "start_date": calendar.start.isoformat(),
        **_stopover_advice(outcome, progress),
    }

    if not problem.demand.any():
        progress.log(tr("There is no demand left to serve, so no mobile unit is needed."))
    if len(options.mammographs) > 1 and outcome.plan:
        sizes = sorted(Counter(route.mammographs for route in outcome.plan).items())
        fleet = list_some(tr("{vehicles} with {size}", vehicles=count, size=size) for size, count in sizes)
        progress.log(tr("Vehicles used, by their mammographs: {fleet}.", fleet=fleet))
    for code, exams in left.items():
        progress.warn(
            tr(
                "Mobile units leave {exams} exams unserved in {towns}. {reason}.",
                exams=exams,
                towns=towns.describe(np.flatnonzero(reasons == code)),
                reason=tr(MOBILE_REASONS[code]),
            )
        )
    if outcome.plan and not calendar.is_within_a_year(finish := layers["routes"]["finish"].max()):
        progress.warn(
            tr(
                "The last route ends on {finish}, over a year after the start: "
                "check the working days and the hours of a day.",
                finish=finish,
            )
        )
    return Result(layers, summary)


def _unserved_reasons(outcome: Outcome) -> NDArray[np.str_]:
    """Return a key of ``MOBILE_REASONS`` for each town, or nothing where all is served."""
    problem, reach, plan = outcome.problem, outcome.reach, outcome.plan
    left = problem.demand - problem.served(plan)
    causes, codes = zip(
        (left == 0, ""),
        (~reach.worth_a_stop, "below_min_stop"),
        (~reach.chained, "no_chain_of_legs"),
        (~reach.servable, "too_few_hours"),
        (lacks_a_vehicle(problem, plan), "fleet_ran_out"),
        (left < problem.least_exams, "below_min_stop"),
        strict=True,
    )
    return np.asarray(np.select(causes, codes, default="chain_ran_out"))


def _totals(outcome: Outcome) -> dict[str, Any]:
    problem, plan, bounds, rules = outcome.problem, outcome.plan, outcome.bounds, outcome.problem.rules
    demand, served = int(problem.demand.sum()), exams_of(plan)
    km = problem.plan_km(plan)
    objective: float
    bound: float
    if rules.fleet is not None or served < bounds.servable:
        aim, objective, bound = "served", served, bounds.served
    elif rules.saves_vehicles:
        aim, objective, bound = "vehicles", len(plan), bounds.vehicles
    else:
        aim, objective, bound = "km", km, round(bounds.km, 6)
    proven_vehicles = outcome.optimal and aim == "vehicles"
    return {
        **proof_summary(objective, objective if outcome.optimal else bound, optimal=outcome.optimal),
        "objective_is": aim,
        "demand": demand,
        "reachable": bounds.servable,
        "served": served,
        "unserved": demand - served,
        "coverage": served / demand if demand else 1.0,
        "units": len(plan),
        "vehicles_bound": len(plan) if proven_vehicles else bounds.vehicles,
        "mammographs": sum(route.mammographs for route in plan),
        "km": km,
        "stops": sum(len(route.towns) for route in plan),
        "stopovers": sum(route.exams.count(0) for route in plan),
    }


def _stopover_advice(outcome: Outcome, progress: Progress) -> dict[str, Any]:
    """Say what a short search with stopovers gained, if anything."""
    if outcome.too_large_to_try_stopovers:
        progress.log(tr("The area is too large for a short try with stopovers (--stopovers)."))
        return {"stopovers_would_help": None}
    problem, other = outcome.problem, outcome.with_stopovers
    if other is None:
        return {"stopovers_would_help": False}
    verify(problem.with_stopovers(), other)
    before, after = problem.served(outcome.plan), problem.served(other)
    gains = {
        "stopover_units": len(other),
        "stopover_served": int(after.sum()),
        "stopover_towns_gained": int(np.count_nonzero(after) - np.count_nonzero(before)),
    }
    advice = tr(
        "Stopovers (--stopovers) would help. Vehicles: {vehicles} instead of {vehicles_now}. "
        "Exams: {exams} instead of {exams_now}. Towns served: {towns} instead of {towns_now}.",
        vehicles=len(other),
        vehicles_now=len(outcome.plan),
        exams=after.sum(),
        exams_now=before.sum(),
        towns=np.count_nonzero(after),
        towns_now=np.count_nonzero(before),
    )
    progress.log(advice)
    return {"stopovers_would_help": True, **gains, "stopover_advice": advice}

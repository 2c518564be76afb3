"""Route mobile units."""

from __future__ import annotations

from ..geodata.places import read_towns
from ..interface.progress import Progress
from ..interface.specs.routemobile import SPEC, RouteMobileOptions
from ..solvers.budget import Budget
from ..solvers.routing.solve import solve
from .core.job import job
from .core.result import Result
from .mobile.case import make_problem, read_rules, travel_cutoff_km
from .mobile.depots import read_depots
from .mobile.report import report
from .siting.area import whole_exams
from .travel import load_travel


@job(SPEC, RouteMobileOptions)
def routemobile(options: RouteMobileOptions, progress: Progress) -> Result:
    """Read the towns, the depots and the distances, and route the vehicles."""
    read_rules(options)  # Refuses impossible rules before the slow work on roads.
    towns = read_towns(options, progress)
    demand = whole_exams(towns.table.numbers(options.demand_field, minimum=0), towns, progress)
    depots = read_depots(options, towns, progress)
    share = 0.1 if options.matrix is not None else 0.4
    places = [towns, *depots.extra_places]
    travel = load_travel(options, places, progress.part(0.0, share), cutoff_km=travel_cutoff_km(options))
    budget = Budget(options.time_limit, options.seed, options.iterations, progress.part(share, 1.0))
    problem = make_problem(options, towns, depots, demand, travel)
    outcome = solve(problem, budget, options.method, try_stopovers=True)
    return report(options, towns, depots, travel, outcome, progress)

"""Says why no coverage plan exists, and the smallest change that would help."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...interface.errors import InfeasibleError
from ...interface.text import list_some, tr
from ...solvers.coverage.guarantees import fewest_units, greatest_share
from ...solvers.coverage.problem import Problem
from ...solvers.coverage.solve import no_plan
from .area import Area

EXPLAINING_SECONDS = 10.0


def check_units(problem: Problem, area: Area) -> None:
    """Raise ``InfeasibleError`` if the units that the rules force do not fit."""
    kept, least, needed = (int(units.sum()) for units in (area.kept, problem.least, problem.fewest))
    if kept > problem.units:
        raise InfeasibleError(
            tr(
                "Kept units total {kept}, but only {units} are allowed: allow {needed} units, or keep fewer "
                "(most are in {sites}).",
                kept=kept,
                units=problem.units,
                needed=needed,
                sites=area.sites.describe(
                    np.argsort(-area.kept, kind="stable")[: np.count_nonzero(area.kept)]
                ),
            )
        )
    if least > problem.units:
        raise InfeasibleError(
            tr(
                "Dedicating units to {sites} takes {needed} units with the kept ones, but only {units} are "
                "allowed: allow {needed}, or do not dedicate.",
                sites=area.sites.describe(np.flatnonzero(problem.least > area.kept)),
                needed=needed,
                units=problem.units,
            )
        )
    unable = (problem.fewest > 0) & (problem.capacity * problem.most < problem.own_demand)
    if problem.host_rule == "full" and unable.any():
        raise InfeasibleError(
            tr(
                "The host rule full cannot hold in {sites}, whose units cannot cover their own town and "
                "cannot be added to: use the host rule first.",
                sites=area.sites.describe(np.flatnonzero(unable)),
            )
        )
    if needed > problem.units:
        raise InfeasibleError(
            tr(
                "The host rule full needs {needed} units, but only {units} are allowed, because the kept "
                "units do not cover their own town in {sites}: allow {needed}, dedicate whole units "
                "(--dedicate) or use the host rule first.",
                needed=needed,
                units=problem.units,
                sites=area.sites.describe(np.flatnonzero(problem.fewest > problem.least)),
            )
        )


def explain_no_plan(problem: Problem, area: Area, seconds: float) -> InfeasibleError:
    """Return the error for a problem whose forced units fit, but which is proven to have no plan."""
    forced = problem.fewest
    idle = problem.required_load(forced) > problem.own_served(forced)
    hopeless = problem.required_load(forced) > problem.in_reach
    if problem.has_guarantees and area.regions is not None and not hopeless.any():
        return _unmet_guarantees(problem, area.regions.names, min(seconds, EXPLAINING_SECONDS))
    if idle.any():
        return InfeasibleError(
            tr(
                "The units that the host rule adds in {sites} cannot all reach the least utilisation: "
                "lower it to {share:.2f}, or use the host rule first.",
                sites=area.sites.describe(np.flatnonzero(hopeless if hopeless.any() else idle)),
                share=np.floor(
                    100 * (problem.own_served(forced)[idle] / (problem.capacity * forced)[idle]).min()
                )
                / 100,
            )
        )
    return no_plan()


def _unmet_guarantees(problem: Problem, names: list[str], seconds: float) -> InfeasibleError:
    unlimited = replace(problem, units=int(problem.most.sum()))
    share = greatest_share(problem, seconds / 2)
    lower = tr("lower the least coverage of each region to {share:.3f}", share=np.floor(share * 1000) / 1000)
    beyond_reach = unlimited.region_shortfall(unlimited.reachable) > 0
    if beyond_reach.any():
        return InfeasibleError(
            tr(
                "No number of units can give these regions their least coverage, because too few of their "
                "towns have a candidate in reach: {regions}. Widen the radius, add candidates, or {lower}.",
                regions=list_some(names[region] for region in np.flatnonzero(beyond_reach)),
                lower=lower,
            )
        )
    needed = fewest_units(unlimited, seconds / 2)
    if needed is None:
        return InfeasibleError(
            tr("The other rules do not let every region have its least coverage: {lower}.", lower=lower)
        )
    return InfeasibleError(
        tr(
            "{units} units cannot give every region its least coverage: allow {needed}, or {lower}.",
            units=problem.units,
            needed=needed,
            lower=lower,
        )
    )

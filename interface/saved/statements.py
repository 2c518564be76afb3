"""What a plan assumed, what it was made from and how good it is proven to be, in a reader's words."""

from __future__ import annotations

import datetime
from collections.abc import Sequence

from ..about import version
from ..studies import WITHIN_REGIONS
from ..text import language, tr
from .headlines import gap_percent, trip_unit
from .plan import Plan
from .result import Row, SavedResult


def local_date(day: datetime.date | str) -> str:
    """Write a day, given as a date or as YYYY-MM-DD, as the language's readers do."""
    return "/".join(reversed(str(day).split("-"))) if language() == "pt_BR" else str(day)


def made_with() -> str:
    """Say which version made a page, and when."""
    today = local_date(datetime.date.today())
    return tr("Made with Alcance {version} on {date}.", version=version(), date=today)


def rules_in_brief(plans: Sequence[Plan]) -> list[str]:
    """Return the main rules of the last plan, without those that another of the plans contradicts."""
    rules = [_rules(plan) for plan in plans]
    return [
        text for name, text in rules[-1].items() if text and all(of.get(name, text) == text for of in rules)
    ]


def comparison_warning(plans: Sequence[Plan]) -> str | None:
    """Say why plans that are set side by side are not like for like."""
    if len({round(sum(town.demand for town in plan.towns)) for plan in plans}) > 1:
        return tr("These plans have different demands, so their figures cannot be compared directly.")
    rules = [_rules(plan) for plan in plans]
    if any(len({of[name] for of in rules if name in of}) > 1 for name in ("radius", "capacity")):
        return tr("These plans have a different radius or capacity, which alone changes their figures.")
    return None


def warnings_of(result: SavedResult) -> list[str]:
    """Return what a run warned of."""
    cancelled = tr("The study was cancelled: these are the plans that it had found by then.")
    warnings = [str(warning) for warning in result.summary.get("warnings") or ()]
    return [cancelled, *warnings] if result.summary.get("partial") else warnings


def warnings_in_brief(plans: Sequence[Plan]) -> list[str]:
    """Say how many warnings each run gave and where they are, for a page that has no room for them."""
    results = {id(plan.result): plan.result for plan in plans}.values()
    return [
        tr(
            "The run gave 1 warning: read it in the report on {file}."
            if count == 1
            else "The run gave {count} warnings: read them in the report on {file}.",
            count=count,
            file=result.file,
        )
        for result in results
        if (count := len(warnings_of(result)))
    ]


def sources_of(plans: Sequence[Plan]) -> str:
    """Name the files that the plans were made from."""
    files = (
        str(plan.result.options[name]).partition("|")[0]
        for plan in plans
        for name, declared in plan.result.spec.options.declared.items()
        if declared.kind.is_input and plan.result.options.get(name)
    )
    return ", ".join(dict.fromkeys(files))


def proof(plan: Plan) -> list[str]:
    """Say, for fixed and for mobile units, whether a better plan could exist."""
    figures, tables = plan.figures, plan.result.tables
    sentences = []
    if "sites" in tables:
        sentences.append(
            _fixed_proof(plan, figures.get("fixed_status", figures.get("status")), figures.get("gap"))
        )
    if plan.routes:
        sentences.append(_mobile_proof(figures, "mobile_" if "sites" in tables else ""))
    return sentences


def _fixed_proof(plan: Plan, status: object, gap: float | None) -> str:
    if status == "optimal":
        if plan.result.spec.name == "assess" or plan.key.startswith("present"):
            return tr("These are the most exams that today's units can serve; real attendance may be lower.")
        return tr("The placing of fixed units is proven optimal under these rules.")
    if not gap:
        return tr("The placing of fixed units is not proven optimal.")
    # A gap is a share of the plan's own value when that is minimised, and of the bound when it is maximised.
    if aim := _minimised(plan.result):
        return tr(
            "The placing of fixed units is not proven optimal: another could cut {aim} by at most {gap}.",
            aim=aim,
            gap=gap_percent(gap),
        )
    return tr(
        "The placing of fixed units is not proven optimal: it is within {gap} of the best possible.",
        gap=gap_percent(gap),
    )


def _minimised(result: SavedResult) -> str | None:
    """Name what a plan makes least, unless its aim is the most coverage."""
    job, options = result.spec.name, result.options
    if job == "pmedian":
        return tr("travel plus penalties") if options.get("soft_radius") else tr("the total travel")
    if job == "minunits" or (job == "centres" and options.get("units") is None):
        return tr("the number of units")
    if job == "pcenter" or (job == "centres" and options.get("radius") is None and not options.get("radii")):
        return tr("the longest trip")
    return None


def _mobile_proof(figures: Row, prefix: str) -> str:
    if figures.get(prefix + "status") == "optimal":
        return tr("The routes are proven optimal for these exams.")
    least, gap = figures.get(prefix + "vehicles_bound"), figures.get(prefix + "gap")
    if figures.get(prefix + "objective_is") == "served" and gap:
        return tr("The routes serve within {gap} of the most that the fleet could.", gap=gap_percent(gap))
    if figures.get(prefix + "objective_is") != "vehicles" or not least:
        return tr("The routes are the best found; shorter ones may exist.")
    if least >= figures.get(prefix + "units", 0):
        return tr("No smaller fleet can serve these exams; shorter routes may exist.")
    return tr("The fleet is not proven the smallest: these exams need at least {count}.", count=least)


def _rules(plan: Plan) -> dict[str, str]:
    """Return the rules that concern a plan. One that it lacks, or that no single number states, is empty."""
    rules = _fixed_rules(plan) if "sites" in plan.result.tables else {}
    if plan.routes:
        options = plan.result.options
        rules["legs"] = tr(
            "At most {km} km between mobile stops"
            if options.get("free_first_leg")
            else "Mobile legs of at most {km} km",
            km=options["max_leg"],
        )
    return rules


def _fixed_rules(plan: Plan) -> dict[str, str]:
    options, rules = plan.result.options, dict.fromkeys(("radius", "capacity", "borders"), "")
    # Centres may find their radius, or take it from a list.
    radius = plan.result.summary.get("radius", options.get("radius"))
    if radius is not None:
        rules["radius"] = tr(
            "Trips may exceed {radius} {unit}, at a penalty"
            if options.get("soft_radius")
            else "Trips of at most {radius} {unit}",
            radius=radius,
            unit=trip_unit(plan.result),
        )
    if options.get("capacity") and not (options.get("capacity_field") or options.get("site_capacity_field")):
        rules["capacity"] = tr("{capacity} exams a year for each fixed unit", capacity=options["capacity"])
    of_scenarios = plan.result.spec.name == "scenarios"
    if plan.key.endswith(WITHIN_REGIONS) if of_scenarios else options.get("region_field"):
        rules["borders"] = tr("No trip leaves its health region")
    return rules

"""What the report says of a study: its finding, its chart and its tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...interface import palette
from ...interface.reasons import explain_reason
from ...interface.saved.headlines import gap_percent, percent
from ...interface.saved.plan import study_rows
from ...interface.saved.result import Row, SavedResult
from ...interface.studies import STOPS, WITHIN_REGIONS
from ...interface.text import lower_first, tr
from .blocks import Bar, Bars, Block, Column, Paragraph, Table
from .charts import Point, Series, draw_chart
from .columns import columns


def study_blocks(result: SavedResult) -> list[Block]:
    """Return the opening of a study's chapter, or nothing for a single plan."""
    writer = {"scenarios": _scenarios, "investment": _investment, "pareto": _front}.get(result.spec.name)
    solved = [row for row in study_rows(result) if row["served"] is not None]
    if writer is None:
        return []
    if not solved:
        return [Paragraph(tr("The study found no plan."), "warning")]
    return [*writer(result, solved), Paragraph(_proof(solved), "note")]


def _proof(rows: Sequence[Row]) -> str:
    gap = max((row["gap"] or 0 for row in rows), default=0)
    if all(row["status"] == "optimal" for row in rows):
        return tr("Every plan of this study is proven optimal under its rules.")
    return tr(
        "Not every plan of this study is proven optimal. The gap is the most by which a plan may fall "
        "short of the best possible; the largest is {gap}.",
        gap=gap_percent(gap),
    )


def _scenarios(result: SavedResult, solved: Sequence[Row]) -> Iterator[Block]:
    by_key = {row["plan"]: row for row in solved}
    today, state_run, free = (by_key.get(key) for key in ("present", "state_moves", "all_move"))
    if today and state_run:
        yield Paragraph(_finding(today, state_run), "lead")
    if free and state_run and free["served"] <= state_run["served"]:
        yield Paragraph(tr("No further gain was found in letting the municipal units move too."), "lead")
    elif today and free:
        yield Paragraph(_finding(today, free), "lead")
    bars = [
        Bar(
            row["label"],
            row["coverage"],
            percent(row["coverage"]),
            palette.SKY if row["plan"].endswith(WITHIN_REGIONS) else palette.BLUE,
        )
        for row in sorted(solved, key=lambda row: row["borders"])
    ]
    yield Bars(tr("Share of the demand that is served"), bars)
    rows = study_rows(result)
    shown = columns(rows, "label units served gain utilisation mean_km moved gini gap message")
    shown.insert(3, Column("coverage", tr("Coverage"), "share"))
    yield Table(tr("Scenarios"), shown, rows, sheet=tr("Scenarios"))
    if any(row["moved"] and row.get("moves_status") != "optimal" for row in solved):
        yield Paragraph(tr("The numbers of units moved are not all proven to be the fewest."), "note")
    yield from _groups(result, rows)
    moves = result.rows("moves")
    for row in rows:
        own = [move for move in moves if move["plan"] == row["plan"]]
        shown = columns(own, "group origin_name destination_name units straight_km")
        yield Table(tr("Moves: {plan}", plan=row["label"]), shown, own, "folded")
    shown = columns(moves, "label group origin_name destination_name units straight_km")
    yield Table("", shown, moves, "workbook", tr("Moves"))


def _finding(today: Row, scenario: Row) -> str:
    if scenario["served"] <= today["served"]:
        return tr("{plan}: no way was found to serve more exams than today.", plan=scenario["label"])
    return tr(
        "{plan}: moving {moved} of the {units} units serves {gain} more exams a year, and takes coverage "
        "from {before} to {after}.",
        plan=scenario["label"],
        moved=round(scenario["moved"]),
        units=round(today["units"]),
        gain=round(scenario["served"] - today["served"]),
        before=percent(today["coverage"]),
        after=percent(scenario["coverage"]),
    )


def _groups(result: SavedResult, scenarios: Sequence[Row]) -> Iterator[Block]:
    groups = [{**row, "group": row["group"] or tr("Total")} for row in result.rows("groups")]
    shown = columns(groups, "group units demand")
    shown += [Column(f"{row['plan']}_coverage", row["label"], "share") for row in scenarios]
    yield Table(
        tr("Coverage of each group, by scenario"),
        [*shown, *columns(groups, "message")],
        groups,
        sheet=tr("Groups"),
    )
    rows = [row for row in result.rows("scenarios") if row["group"]]
    shown = columns(
        rows, "group label units demand served coverage gain utilisation mean_km moved gini gap message"
    )
    yield Table("", shown, rows, "workbook", tr("Scenarios by group"))


def _investment(result: SavedResult, curve: Sequence[Row]) -> Iterator[Block]:
    summary, first, last = result.summary, curve[0], curve[-1]
    yield Paragraph(
        tr(
            "Going from {before_units} to {after_units} fixed units takes coverage from {before} to {after}: "
            "{gain} more exams a year.",
            before_units=round(first["units"]),
            after_units=round(last["units"]),
            before=percent(first["coverage"]),
            after=percent(last["coverage"]),
            gain=round(last["served"] - first["served"]),
        ),
        "lead",
    )
    if summary.get("stop") in STOPS:
        cause = lower_first(tr(STOPS[summary["stop"]]))
        yield Paragraph(tr("Why the curve ends there: {cause}.", cause=cause))
    yield _curve_chart(curve)
    yield Table(
        tr("The best plan for each number of units"),
        columns(curve, "units served gain coverage utilisation order_served cost gap"),
        curve,
        "folded",
        tr("Investment curve"),
    )
    purchases = result.rows("purchases")
    if purchases:
        loss = max(row["loss"] or 0 for row in purchases)
        yield Paragraph(
            tr(
                "Buying in the order below never moves an earlier unit. At its worst step it serves "
                "{loss} exams a year fewer than the best plan with as many units.",
                loss=round(loss),
            )
            if loss
            else tr("Buying in the order below never moves an earlier unit, and loses no exam by it.")
        )
    yield Table(
        tr("Order of purchase"),
        columns(purchases, "order name gain coverage loss cost", name=tr("Site")),
        purchases,
        sheet=tr("Order of purchase"),
    )
    beyond = sorted(
        ({**row, "why": explain_reason(row["reason"])} for row in result.rows("unreachable")),
        key=lambda row: -row["demand"],
    )
    title = tr(
        "Towns that no fixed unit can ever reach, with a demand of {demand}",
        demand=round(sum(row["demand"] for row in beyond)),
    )
    yield Table(title, columns(beyond, "name town demand why"), beyond, sheet=tr("Towns out of reach"))


def _curve_chart(curve: Sequence[Row]) -> Block:
    def points(shares: Sequence[float | None]) -> list[Point]:
        return [
            Point(row["units"], share, f"{row['label']}: {percent(share)}")
            for row, share in zip(curve, shares, strict=True)
            if share is not None
        ]

    in_order = [
        row["order_served"] / row["demand"] if row["order_served"] is not None and row["demand"] else None
        for row in curve
    ]
    series = [
        Series(tr("Utilisation of all units"), points([row["utilisation"] for row in curve]), palette.GREY),
        Series(tr("Coverage if no unit ever moves"), points(in_order), palette.ORANGE, dashed=True),
        Series(tr("Coverage of the best plan"), points([row["coverage"] for row in curve])),
    ]
    if all(row["order_served"] in (None, row["served"]) for row in curve):
        del series[1]
    return draw_chart(
        tr("What each added unit brings"),
        [one for one in series if one.points],
        x_label=tr("Fixed units"),
        y_label=tr("Coverage and utilisation"),
        whole_x=True,
    )


def _front(result: SavedResult, front: Sequence[Row]) -> Iterator[Block]:
    first = front[0]
    bend = next((row for row in front if row["knee"] and row is not first), None)
    if bend is not None and first["person_km"]:
        yield Paragraph(
            tr(
                "Point {first} serves the most: {most} of the demand. Point {bend}, at the bend, serves "
                "{share} with {saving} less travel.",
                first=first["point"],
                most=percent(first["coverage"]),
                bend=bend["point"],
                share=percent(bend["coverage"]),
                saving=percent(1 - bend["person_km"] / first["person_km"]),
            ),
            "lead",
        )
    yield Paragraph(
        tr("Each point is a plan. Among those found, none serves more exams without more travel.")
    )
    points = [
        Point(
            row["person_km"],
            row["coverage"],
            f"{row['label']}: {percent(row['coverage'])}",
            str(row["point"]),
            row is bend,
        )
        for row in front
    ]
    yield draw_chart(
        tr("Coverage against travel"),
        [Series("", points)],
        x_label=tr("Total travel (person-km: each exam times the km to its site)"),
        y_label=tr("Coverage"),
    )
    shown = columns(front, "point served coverage person_km mean_km utilisation gini gap")
    yield Table(tr("The plans of the front"), shown, front, sheet=tr("Front"))
    if result.summary.get("hypervolume") is not None:
        yield Paragraph(
            tr(
                "The hypervolume of the front is {volume:.5f}; the nearer to 1, the less "
                "coverage costs in travel.",
                volume=result.summary["hypervolume"],
            ),
            "note",
        )

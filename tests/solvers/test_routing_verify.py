import pytest
from support.routing import along_a_road, problem_of

from alcance.interface.errors import VerificationError
from alcance.solvers.routing.problem import Route
from alcance.solvers.routing.verify import broken_rules, verify


def route(towns, exams, depot=0, mammographs=1):
    return Route(depot, mammographs, towns, exams)


def problem(**rules):
    return problem_of([100, 100, 9000], along_a_road(0, 150, 300), **rules)


@pytest.mark.parametrize(
    ("rule", "rules", "plan"),
    [
        ("leg limit", {}, [route((2,), (5,))]),
        ("leg limit", {"free_first_leg": True}, [route((0, 2), (5, 5))]),
        ("leg limit", {"return_to_depot": True}, [route((1, 2), (5, 5))]),
        ("hours", {}, [route((1, 2), (1, 6730))]),
        ("hours", {"return_to_depot": True, "hours": 7}, [route((1,), (5,))]),
        ("demand", {}, [route((0,), (60,)), route((0,), (41,))]),
        ("exams of a stop", {}, [route((1, 2), (0, 5))]),
        ("exams of a stop", {}, [route((1,), (2.5,))]),
        ("exams of a stop", {"min_stop_exams": 10, "stopovers": True}, [route((1,), (9,))]),
        ("exams of a stop", {"split_demand": False}, [route((1,), (99,))]),
        ("no exams", {"stopovers": True}, [route((1,), (0,))]),
        ("vehicle", {}, [route((0,), (5,), depot=1)]),
        ("vehicle", {}, [route((0,), (5,), mammographs=2)]),
        ("sizes of the vehicles", {"mammographs": (2, 1)}, [route((0,), (5,), mammographs=2)] * 2),
        ("fleet", {"fleet": 1}, [route((0,), (5,))] * 2),
        ("vehicles", {"depot_vehicles": [1]}, [route((0,), (5,))] * 2),
    ],
)
def test_a_broken_rule_is_named(rule, rules, plan):
    assert rule in [fault.split(":")[0] for fault in broken_rules(problem(**rules), plan)]
    with pytest.raises(VerificationError, match=rule):
        verify(problem(**rules), plan)


def test_a_route_may_use_its_hours_to_the_last():
    assert not list(broken_rules(problem(), [route((1, 2), (1, 6729))]))

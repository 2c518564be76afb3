"""The reduced, compiled search against NetworkX on the whole graph."""

import networkx as nx
import numpy as np
import pytest

from alcance.geodata.matrix.pairs import Cutoff
from alcance.geodata.roads.arrays import UNITS_IN_A_DEGREE, km_along, to_units
from alcance.geodata.roads.network import Roads, build_network
from alcance.geodata.roads.profile import Rating
from alcance.geodata.roads.router import Router
from alcance.geodata.roads.snapping import snap
from alcance.geodata.roads.warm_up import warm_up
from alcance.interface.progress import Progress

SIDE = 14
RATINGS = [Rating("a", 80, 80), Rating("b", 20, 30), Rating("c", 50, 0), Rating("d", 0, 40)]


def random_roads(random):
    """Random walks on a jittered grid, which make loops, parallel roads, dead ends and one-way traps."""
    grid = np.indices((SIDE, SIDE)).reshape(2, -1) + random.uniform(-0.3, 0.3, (2, SIDE**2))
    steps = random.integers(-1, 2, (110, 6, 2))
    walks = (random.integers(0, SIDE, (110, 1, 2)) + steps.cumsum(axis=1)).clip(0, SIDE - 1) @ (SIDE, 1)
    rating = random.integers(0, len(RATINGS), len(walks))
    return Roads(np.full(len(walks), 6), rating, RATINGS, walks.ravel(), *to_units(*(grid * 0.05 - 40)))


def whole_graph(network, snaps):
    """Return a graph with a node at every vertex and at every snapped point, and each point's node."""
    graph, names = nx.MultiDiGraph(), {}
    for edge, (first, last) in enumerate(zip(network.first, network.last, strict=True)):
        stops = sorted({*map(float, range(first, last + 1)), *snaps.position[snaps.edge == edge]})
        names |= {stop: stop for stop in stops}
        names |= {stops[0]: f"j{network.start[edge]}", stops[-1]: f"j{network.end[edge]}"}
        names |= {(edge, stop): names[stop] for stop in stops}
        lon, lat = (np.interp(stops, np.arange(len(units)), units) for units in (network.lon, network.lat))
        for a, b, km in zip(stops, stops[1:], np.diff(km_along(lon, lat)), strict=False):
            for tail, head, kmh in ((a, b, network.forward_kmh[edge]), (b, a, network.backward_kmh[edge])):
                graph.add_node(names[tail])
                if kmh:
                    graph.add_edge(names[tail], names[head], km=km, minutes=60 * km / kmh)
    return graph, [names[key] for key in zip(snaps.edge, snaps.position, strict=True)]


def as_table(pairs, cost, shape):
    table = np.full(shape, np.inf)
    table[pairs.origin, pairs.destination] = getattr(pairs, cost)
    return table


def case(seed, cost):
    random = np.random.default_rng(seed)
    roads = random_roads(random)
    network = build_network(roads, "random")
    on_nodes = np.column_stack([roads.lon, roads.lat])[roads.node[:30:6]] / UNITS_IN_A_DEGREE
    anywhere = random.uniform(-40, -40 + 0.05 * SIDE, (12, 2))
    snaps = snap(network, np.vstack([on_nodes, anywhere, anywhere[:3] + 0.002]), 0.5 if seed % 2 else 50)
    return network, snaps, Router(network, snaps, cost), np.flatnonzero(snaps.attached)


@pytest.mark.parametrize("cost", ["km", "minutes"])
@pytest.mark.parametrize("seed", range(8))
def test_costs_equal_those_on_the_whole_graph_in_either_search_direction(seed, cost):
    network, snaps, router, points = case(seed, cost)
    graph, nodes = whole_graph(network, snaps)
    reached = [nx.single_source_dijkstra_path_length(graph, nodes[point], weight=cost) for point in points]
    expected = np.array([[costs.get(nodes[point], np.inf) for point in points] for costs in reached])
    for width in (len(points), 2):
        pairs = router.measure(points, points[:width], Cutoff(), Progress())
        assert as_table(pairs, cost, (len(points), width)) == pytest.approx(expected[:, :width], abs=0.01)


@pytest.mark.parametrize("cost", ["km", "minutes"])
@pytest.mark.parametrize("cutoff", [Cutoff(km=40), Cutoff(minutes=45), Cutoff(25, 50)])
def test_a_cutoff_drops_long_trips_and_changes_no_other(cost, cutoff):
    for seed in range(0, 8, 2):
        _, _, router, points = case(seed, cost)
        whole, cut = (router.measure(points, points, limit, Progress()) for limit in (Cutoff(), cutoff))
        expected = whole.take((whole.km <= (cutoff.km or -1)) | (whole.minutes <= (cutoff.minutes or -1)))
        assert len(points) < len(cut) < len(whole)
        assert (cut.keys().tolist(), cut.km.tolist()) == (expected.keys().tolist(), expected.km.tolist())


@pytest.mark.parametrize("cost", ["km", "minutes"])
@pytest.mark.parametrize("seed", [0, 2])
def test_each_drawn_way_runs_between_its_points_and_is_as_long_as_its_km(seed, cost):
    _, snaps, router, points = case(seed, cost)
    pairs = router.measure(points, points, Cutoff(), Progress())
    ways = dict(router.ways(points[pairs.origin], points[pairs.destination]))
    assert len(ways) == len(pairs)
    for row, way in ways.items():
        ends = points[[pairs.origin[row], pairs.destination[row]]]
        assert way[[0, -1]] == pytest.approx(snaps.lonlat[ends], abs=1e-7)
        assert km_along(*(way * UNITS_IN_A_DEGREE).T)[-1] == pytest.approx(pairs.km[row], abs=0.01)


def test_a_point_snaps_to_the_nearest_of_many_roads():
    import shapely

    random = np.random.default_rng(1)
    ends = random.uniform(0, 0.5, (500, 1, 2)) + [[0, 0], [0.02, 0.02]] * random.uniform(-1, 1, (500, 2, 2))
    roads = Roads(
        np.full(500, 2), np.zeros(500, int), RATINGS[2:3], np.arange(1000), *to_units(*ends.reshape(-1, 2).T)
    )
    points = random.uniform(-0.1, 0.6, (200, 2))
    found = snap(build_network(roads, "scattered"), points, 100).lonlat
    nearest = shapely.distance(shapely.points(points), shapely.multilinestrings(shapely.linestrings(ends)))
    assert np.hypot(*(found - points).T) == pytest.approx(nearest, rel=1e-3, abs=1e-6)


def test_warming_up_leaves_nothing_to_compile():
    from alcance.geodata.roads import reduction, search, snapping

    warm_up()
    _, _, router, points = case(0, "minutes")
    router.measure(points, points[:1], Cutoff(km=9), Progress())
    list(router.ways(points, points[::-1]))
    kernels = (snapping._boxes, snapping._find_nearest, reduction._eliminate, search._grow, search._unfold)
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)

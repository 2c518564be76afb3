import numpy as np
import pytest

from alcance.solvers.studies.dominance import hypervolume, knee, non_dominated

# z1 and z2 for a = 1, 0.9 ... 0, as printed in Paiva (2024).
TABLE_3 = (
    [0.0, 0.0, 0.0, 0.0010, 0.0029, 0.0296, 0.0850, 0.1518, 0.1846, 0.1934, 0.9997],
    [0.7512, 0.1321, 0.1321, 0.1290, 0.1259, 0.0955, 0.0502, 0.0133, 0.0018, 0.0002, 0.0],
)
TABLE_4 = (
    [0.0051, 0.0051, 0.0056, 0.0081, 0.0131, 0.0487, 0.1012, 0.1563, 0.1851, 0.1934, 0.9997],
    [0.5692, 0.1455, 0.1431, 0.1358, 0.1269, 0.0851, 0.0421, 0.0119, 0.0018, 0.0002, 0.0],
)


def test_the_hypervolume_of_the_papers_table_4_is_as_printed():
    assert round(hypervolume(np.transpose(TABLE_4)), 5) == 0.98197


def test_the_hypervolume_of_the_papers_table_3_is_not_the_printed_one():
    assert round(hypervolume(np.transpose(TABLE_3)), 4) == 0.9870


@pytest.mark.parametrize("seed", range(5))
def test_hypervolume_is_the_number_of_dominated_cells_of_a_grid(seed):
    points = np.random.default_rng(seed).integers(0, 13, (8, 2))
    cells = [
        (x, y) for x in range(10) for y in range(10) if ((points[:, 0] <= x) & (points[:, 1] <= y)).any()
    ]
    assert hypervolume(points / 10) == pytest.approx(len(cells) / 100)


def test_no_points_dominate_nothing():
    assert hypervolume([]) == 0


def test_ties_and_repeats_are_dominated():
    assert non_dominated([(1, 5), (1, 4), (2, 4), (3, 1), (3, 1), (0, 9)]).tolist() == [5, 1, 3]


@pytest.mark.parametrize(
    ("front", "row"),
    [([(0, 900), (1, 500), (2, 100), (9, 0)], 2), ([(0, 2), (1, 1), (2, 0)], None), ([(0, 1), (1, 0)], None)],
)
def test_the_knee_is_the_sharpest_bend_whatever_the_scales(front, row):
    assert knee(front) == row

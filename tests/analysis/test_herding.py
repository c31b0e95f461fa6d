import numpy as np

from dp_notebook.analysis.herding import most_informative, uncertainty


def test_uncertainty_is_one_minus_the_margin():
    np.testing.assert_allclose(uncertainty(np.array([[0.5, 0.1, 0.4], [0, 1, 0]])), [0.9, 0])


def test_one_row_of_each_group_comes_before_any_copy_and_a_checked_group_last():
    group = np.repeat([0, 1, 2, 3], [9, 5, 3, 1])
    coordinates = np.eye(4, dtype=np.float32)[group]
    chosen = most_informative(coordinates, np.ones(18), coordinates[:1], 3)
    assert group[chosen].tolist() == [1, 2, 3]


def test_it_makes_the_choices_of_the_plain_greedy_search():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(65, 4)).astype(np.float32)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    weights, nearness = rng.random(60), np.maximum(points @ points[:60].T, 0) ** 2
    taken = list(range(60, 65))
    for _ in range(8):
        covered = [nearness[[*taken, row]].max(axis=0) @ weights for row in range(60)]
        taken.append(int(np.argmax(covered)))
    assert most_informative(points[:60], weights, points[60:], 8) == taken[5:]

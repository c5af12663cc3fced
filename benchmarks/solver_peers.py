"""Each solver as a function from coordinates and an effort to a closed tour.

Distances are rounded to integers, as in TSPLIB. With `joined`, the tour must hold the edge from
the last point to the first, which makes it a path between them.
"""

import numpy as np

from moving_demands_ros import shortest_route


def ours(points, seconds, seed=0, joined=False):
    parts, finish = (points[1:-1], points[-1]) if joined else (points[1:], points[0])
    order = shortest_route(points[0], parts, finish, 0.0, time_limit=seconds, seed=seed).order
    return [0, *(order + 1).tolist(), *([len(points) - 1] if joined else [])]


def matrix(points, joined=False):
    x, y = points.T
    distances = (np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2) + 0.5).astype(np.int32)
    if joined:  # Every other edge at the two ends is made dearer than any saving could be.
        penalty = 2 * distances.max()
        distances[[0, -1], 1:-1] += penalty
        distances[1:-1, [0, -1]] += penalty
        distances[0, -1] = distances[-1, 0] = 0
    return distances.tolist()


def fast_tsp_on(distances, seconds):
    import fast_tsp

    return fast_tsp.find_tour(distances, seconds)


def fast_tsp(points, seconds, joined=False):
    return fast_tsp_on(matrix(points, joined), seconds)


def or_tools(points, seconds, joined=False):
    """Its default search, which stops at a local optimum or after `seconds`."""
    from ortools.constraint_solver import pywrapcp

    ends = ([0], [len(points) - 1]) if joined else (0,)
    manager = pywrapcp.RoutingIndexManager(len(points), 1, *ends)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(matrix(points)))
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(parameters)
    tour, index = [], model.Start(0)
    while not model.IsEnd(index):
        tour.append(manager.IndexToNode(index))
        index = solution.Value(model.NextVar(index))
    return [*tour, len(points) - 1] if joined else tour


def lkh(points, trials, joined=False, settings=""):
    """One run of LKH. elkai's public call cannot limit the trials, so this goes beneath it."""
    from elkai import _elkai

    problem = f"TYPE : TSP\nDIMENSION : {len(points)}\nEDGE_WEIGHT_TYPE : "
    if joined:  # elkai 2.0.1 crashes on LKH's own FIXED_EDGES_SECTION.
        problem += "EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
        rows = matrix(points, joined)
    else:
        problem += "EUC_2D\nNODE_COORD_SECTION\n"
        rows = [(city, *point) for city, point in enumerate(points.tolist(), start=1)]
    problem += "".join(" ".join(map(str, row)) + "\n" for row in rows)
    settings += f"RUNS = 1\nMAX_TRIALS = {trials}\nPROBLEM_FILE = :stdin:\n"
    return [city - 1 for city in _elkai.solve_problem(settings, problem)]


def lkh_tuned(points, trials):
    """LKH with most of its preprocessing cut, which is where its first second goes."""
    return lkh(points, trials, settings="CANDIDATE_SET_TYPE = DELAUNAY\nINITIAL_PERIOD = 100\n")

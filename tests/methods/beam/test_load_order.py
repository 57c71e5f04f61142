"""Workers load kernels in the order that their tasks need them. No result may depend on that order."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files

import engine


def flown(problem, itinerary, compile_ahead):
    from engine.methods.flying import fly
    from engine.methods.prepare.work import _cones, _flybys, _meshes

    for part in (_flybys, _cones, _meshes) if compile_ahead else ():
        part(problem)
    return fly(problem, itinerary).itinerary


def test_a_tour_is_flown_alike_whichever_kernels_its_worker_has_loaded(problem):
    itinerary = engine.read_itinerary(files("resources") / "examples" / "jpl_18.csv", problem)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        primed, fresh = (pool.submit(flown, problem, itinerary, ahead).result() for ahead in (True, False))
    assert primed == fresh

"""Each part is a worker's task that calls some kernels on next to nothing. The slowest come first."""

import compileall
import contextlib
import math
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.astro.orbits import EPOCH
from engine.context import Context
from engine.estimate import solver
from engine.estimate.delayed_flyby import delayed_flybys, near_approaches
from engine.estimate.launch import all_launch_options, nearest_to_home
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import dated, sequence_to
from engine.estimate.model import model_of
from engine.estimate.route import passing_velocity
from engine.estimate.tables import FLYBY_COLUMNS, LEG_COLUMNS
from engine.formats.shipped import gtoc5_problem
from engine.installation import ENGINE
from engine.kernels import store
from engine.methods.beam.operators.flybys import moved_flybys
from engine.methods.beam.operators.neighbourhoods import Neighbourhood, search_neighbourhood
from engine.methods.beam.search.passes import Pass
from engine.methods.flying import fly, rough_optimum
from engine.methods.prepare import flybys
from engine.optimise import daily_mesh
from engine.optimise.cones.form import CONE, PHASE_ROWS, Segments
from engine.optimise.cones.interior import solved
from engine.optimise.cones.program import Program
from engine.optimise.convex import segments
from engine.problem.problem import Problem
from engine.problem.scenario import REAL
from engine.problem.schedule import first_aim, nominal_schedule


def _cones(problem: Problem) -> None:
    program, bounds = Program(), np.arange(2)
    dates = program.variables([0, 1])
    program.add(program.zero(np.zeros(PHASE_ROWS), np.zeros(PHASE_ROWS))[:2], dates)
    one = Segments(bounds, np.zeros((1, CONE, PHASE_ROWS)), np.ones(1), dates)
    form = program.form(one, np.ones(1), np.ones(CONE), np.ones(CONE))
    solved(form, np.zeros(len(form.linear)), 1.0)


def _legs(problem: Problem) -> None:
    solver.transfers(np.zeros((0, LEG_COLUMNS), np.float32), False, model_of(problem).curve)


def _flybys(problem: Problem) -> None:
    model, legs, bodies = model_of(problem), np.zeros((0, LEG_COLUMNS), np.float32), np.zeros((0, 6))
    solver.flyby_transfers(np.zeros((0, FLYBY_COLUMNS), np.float32), model.curve)
    delayed_flybys(model, legs, bodies, near_approaches(legs, bodies, np.zeros(0, np.int64))[1])


def _meshes(problem: Problem) -> None:
    nodes, bounds = np.zeros((0, 7)), np.zeros(1, np.int64)
    craft = segments.Craft(1.0, 1.0, model_of(problem).curve, 1.0)
    ends, jacobians = segments.linearise(nodes, nodes, np.zeros(0), craft)
    segments.condense(nodes, ends, jacobians, bounds)
    segments.moved_nodes(nodes, ends, jacobians, bounds, nodes, nodes)
    daily_mesh.compile_kernels(craft)


def _beam(problem: Problem) -> None:
    model = model_of(problem)
    launches = all_launch_options(problem, nearest_to_home(model, 5), 400.0, math.inf)
    spec = Pass(nominal_schedule(problem.scenario, first_aim(problem.scenario)), 20, launches, deepest=3)
    for found in search_neighbourhood(problem, Neighbourhood(spec), 1.0)[0][:1]:
        start = found.itinerary.up_to_visit(1)
        search_neighbourhood(problem, Neighbourhood(replace(spec, launches=None, starts=(start,))), 1.0)
        moved_flybys(rough_optimum(problem, found.itinerary).plan, 0.1)
    passing_velocity(model.home, model.earth)


def _long_legs(problem: Problem) -> None:
    model = model_of(problem)
    for way in dated(model, [sequence_to(model, nearest_to_home(model, 1)[0], "mass")], Breadth(4, 1))[0][:1]:
        fly(problem, way, "mass")


def _sky(problem: Problem) -> None:
    from engine.verify.sky import JudgedSky

    real, body = replace(problem, scenario=problem.scenario.under(REAL)), int(problem.catalogue.ids[0])
    epoch = float(real.bodies.listed_elements(body)[EPOCH])
    real.bodies.state(body, epoch)
    JudgedSky(real.scenario, real.catalogue).state(body, epoch)


def _source(problem: Problem) -> None:
    """Python would do this as it imports, unless it has been told not to write."""
    for package in () if getattr(sys, "frozen", False) else (ENGINE, ENGINE.with_name("gtoc5_gui")):
        with contextlib.suppress(OSError):
            compileall.compile_dir(package, quiet=2)


_PARTS: tuple[Callable[[Problem], None], ...] = (
    _cones,
    _flybys,
    _legs,
    _meshes,
    _beam,
    _long_legs,
    _sky,
    _source,
)


def _compile(problem: Problem, part: Callable[[Problem], None]) -> None:
    """On GTOC5's problem, in which each part is sure to reach its kernels."""
    part(gtoc5_problem())


def prepare(context: Context) -> None:
    tasks = [context.submit(_compile, part) for part in _PARTS]
    while tasks:
        done = len(_PARTS) - len(tasks)
        context.progress(f"Compiling kernels, part {done + 1} of {len(_PARTS)}", done / len(_PARTS))
        tasks.remove(task := context.wait(tasks))
        task.result()
    if context.workers.are_local:
        store.mark_prepared()


def prepare_flybys(context: Context) -> None:
    context.progress("Compiling the kernels of the fly-by search", 1.0)
    list(context.map(_compile, [(part,) for part in flybys.PARTS]))

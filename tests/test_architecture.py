"""The import rules of docs/architecture.md. Imports inside functions count too."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    ("arrays", "errors", "installation", "system"),
    ("kernels",),
    ("astro",),
    ("sky",),
    ("problem",),
    ("context",),
    ("estimate",),
    ("formats",),
    ("verify",),
    ("optimise",),
    ("methods",),
    ("service",),
    ("api",),
    ("cli", "__init__"),
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
GRAPHICS = {"gtoc5_gui", "PySide6", "pyqtgraph", "vtk", "vtkmodules"}
KERNELS = {"pykep", "heyoka", "pygmo", "numba"}


@cache
def parsed(package):
    """Each source file, with those of its nodes that the tests look at."""
    kinds = ast.Import, ast.ImportFrom, ast.Attribute, ast.Name, ast.ClassDef
    return {
        path: [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, kinds)]
        for path in sorted((ROOT / package).rglob("*.py"))
    }


def imports(package):
    """Pairs of a module, as its parts, and a name that it imports, likewise."""
    for path, found in parsed(package).items():
        module = path.relative_to(ROOT).with_suffix("").parts
        for node in found:
            if isinstance(node, ast.Import):
                yield from ((module, tuple(alias.name.split("."))) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
                yield from ((module, (*base, alias.name)) for alias in node.names)


@pytest.fixture(scope="module", autouse=True)
def forget_the_source():
    yield
    parsed.cache_clear()


def is_module(name):
    """Not by the file system, which may ignore case."""
    return ROOT.joinpath(*name).with_suffix(".py").as_posix() in paths_in(name[0])


@cache
def paths_in(package):
    return {path.as_posix() for path in parsed(package)}


def offenders(package, breaks_rule):
    return [f"{'/'.join(m)} imports {'.'.join(name)}" for m, name in imports(package) if breaks_rule(m, name)]


def test_imports_in_the_engine_point_down():
    def points_up(module, name):
        return name[0] == "engine" and HEIGHT[name[1]] > HEIGHT[module[1]]

    assert offenders("engine", points_up) == []


def test_the_engine_has_no_qt_and_no_vtk():
    assert offenders("engine", lambda module, name: name[0] in GRAPHICS) == []


@pytest.mark.parametrize("package", ["engine", "gtoc5_gui"])
def test_one_adapter_imports_pykep(package):
    assert offenders(package, lambda module, name: name[0] == "pykep" and module[-1] != "kep") == []


def test_the_service_knows_no_method_by_name():
    def names_one(module, name):
        return module[1] == "service" and name[:2] == ("engine", "methods") and name[2] != "registry"

    assert offenders("engine", names_one) == []


@pytest.mark.parametrize(
    ("package", "lower", "upper"),
    [("engine", "service/spawn", "service/pool"), ("gtoc5_gui", "state/messages", "state/session")],
)
def test_no_modules_import_each_other_in_a_circle(package, lower, upper):
    graph = {}
    for module, name in imports(package):
        for source in (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__")):
            if name[0] == package and is_module(source):
                graph.setdefault(module, set()).add(source)
                break
    order = ["/".join(each[1:]) for each in graphlib.TopologicalSorter(graph).static_order()]  # or raises
    assert order.index(lower) < order.index(upper)


def test_the_optimiser_runs_no_estimate():
    def estimates(module, name):
        return (
            module[1] == "optimise"
            and name[1:2] == ("estimate",)
            and name[2] not in ("model", "guess", "sunlight")
        )

    assert offenders("engine", estimates) == []


def nodes(kind):
    """Pairs of a source file and each of its nodes of one kind."""
    for path, found in (parsed("engine") | parsed("gtoc5_gui")).items():
        yield from ((path.relative_to(ROOT).as_posix(), n) for n in found if isinstance(n, kind))


@pytest.mark.parametrize(
    ("key", "owners"),
    [
        ("isp_s", ["propulsion"]),
        ("g0_m_s2", ["propulsion"]),
        ("thrust_n", ["propulsion"]),
        ("launch_mass_kg", ["launch"]),
        ("earliest_launch_mjd", ["launch"]),
        ("factor", ["score"]),
    ],
)
def test_a_rule_is_read_by_its_owner_and_the_verifier_alone(key, owners):
    readers = {path for path, node in nodes(ast.Attribute) if node.attr == key and path.startswith("engine")}
    allowed = {f"engine/problem/{name}.py" for name in (*owners, "scenario")}
    assert readers - allowed and all(path.startswith("engine/verify/") for path in readers - allowed)


def place(path):
    """The verifier states the rules once, over several files."""
    return "engine/verify" if path.startswith("engine/verify/") else path


def test_few_files_name_a_kind_of_event_and_none_of_those_that_fly_or_show_any_tour():
    files = {place(path) for path, node in nodes(ast.Attribute) if ast.unparse(node.value) == "Kind"}
    assert "engine/problem/events.py" in files and len(files) <= 12
    assert not [path for path in files if path.startswith(("engine/optimise", "engine/formats", "gtoc5_gui"))]


def test_few_files_name_the_earth():
    files = {place(path) for path, node in nodes(ast.Name) if node.id == "EARTH"}
    assert "engine/problem/bodies.py" in files and len(files) <= 15


@pytest.mark.parametrize(("group", "key"), [("craft", "final_mass_kg"), ("mission", "duration_days")])
def test_the_limits_are_read_by_their_owner(group, key):
    """The scenario checks itself, and the welcome page's templates edit it."""
    reads = [(path, ast.unparse(node.value)) for path, node in nodes(ast.Attribute) if node.attr == key]
    readers = {path for path, holder in reads if holder.endswith(group)}
    others = {"engine/problem/scenario.py", "gtoc5_gui/state/templates.py"}
    assert readers - others == {"engine/problem/limits.py", "engine/verify/judge.py"}


def test_the_verifier_asks_no_owner():
    reads = [node for path, node in nodes(ast.Attribute) if path.startswith("engine/verify/")]
    asked = {node.attr for node in reads if ast.unparse(node.value).endswith("problem")}
    assert asked == {"scenario", "catalogue"}
    assert not {node.attr for node in reads} & {"link", "site", "stays", "passes"}


def test_no_two_classes_share_a_name():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def loaded_by(modules):
    code = "import importlib, sys; [*map(importlib.import_module, sys.argv[1:])]; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code, *modules], cwd=ROOT, text=True)
    return {name.partition(".")[0] for name in output.split()}


def modules_in(*folders):
    paths = [path for folder in folders for path in (ROOT / folder).rglob("[a-z]*.py")]
    return [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]


def test_clients_of_the_engine_load_no_kernels():
    clients = [
        "engine.api",
        "engine.methods.registry",
        *modules_in("engine/formats", "engine/service", "engine/cli"),
    ]
    assert loaded_by(clients) & (KERNELS | GRAPHICS | {"distributed"}) == set()


def test_nothing_that_the_window_imports_loads_pykep():
    used = {name for _, name in imports("gtoc5_gui") if name[0] == "engine"}
    modules = {".".join(name if is_module(name) else name[:-1]) for name in used}
    assert "engine.service.client" in modules
    assert loaded_by(modules) & {"pykep", "heyoka"} == set()


def test_a_beam_search_leaves_pykep_to_the_workers():
    assert loaded_by(["engine.service.server", "engine.methods.beam.work"]) & {"pykep", "heyoka"} == set()


def test_the_main_module_is_light():
    assert loaded_by(["gtoc5_gui.launcher", "engine.service.spawn"]) & (GRAPHICS | {"numpy"}) == {"gtoc5_gui"}


def test_no_kernel_of_the_beam_or_the_optimiser_calls_a_fast_kernel():
    """Each caller would bring its own copy, and results would depend on which was loaded first."""
    fast, calls = set(), set()
    folders = (ROOT / "engine" / name for name in ("estimate", "optimise", "methods/beam"))
    for path in (path for folder in folders for path in folder.rglob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            kind = getattr((getattr(node, "decorator_list", None) or [None])[0], "id", "")
            if kind in ("kernel", "fast_kernel", "shared_kernel", "inlined"):
                calls |= {ast.unparse(each.func) for each in ast.walk(node) if isinstance(each, ast.Call)}
            if kind == "fast_kernel":
                fast |= {node.name, f"{path.stem}.{node.name}"}
    assert "_improve" in fast and "_newton" in calls and not fast & calls

"""The package keeps its shape: layers that import downwards, whole classes, real types and full docstrings."""

import ast
import inspect
import re
from importlib.util import resolve_name

import pytest

import smnb
from tools.book import ROOT, notebooks, read_cells

LAYERS = (
    "runtime core discrete memory continuous hidden checks diesel readers wind turbines storage views".split()
)


def upward_imports(layer, source):
    "What `source` imports from above its `layer`. The top-level package holds all layers, so it is above them."
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names if alias.name != "smnb" or alias.asname]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "smnb":
            names.append(f"smnb.{node.attr}")
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), f"smnb.{layer}")
            names += [f"{module}.{alias.name}" for alias in node.names]
    allowed = [[name] for name in [*LAYERS[: LAYERS.index(layer) + 1], "__version__", "__file__"]]
    return [name for name in names if name.split(".")[0] == "smnb" and name.split(".")[1:2] not in allowed]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_down_the_layers(layer):
    found = {
        path.name: upward_imports(layer, path.read_bytes()) for path in (ROOT / "smnb" / layer).glob("*.py")
    }
    assert len(found) > 1 and {name: above for name, above in found.items() if above} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from ..readers.wind import x",
        "from .. import views",
        "import smnb; smnb.analyze",
        "def f():\n    import smnb.hidden.em",
    ],
)
def test_an_upward_import_is_found(source):
    assert len(upward_imports("discrete", f"from ..core import laws\nfrom .base import x\n{source}")) == 1


def test_each_notebook_exports_the_module_of_its_own_name():
    for name in notebooks():
        cells = read_cells(ROOT / "nbs" / name)
        modules = [cell.directives["default_exp"] for cell in cells if "default_exp" in cell.directives]
        own = [name.removesuffix(".ipynb").replace("/", ".")] if name.split("/")[0] in LAYERS else []
        assert modules in ([], {"api.ipynb": ["__init__"], "aliases.ipynb": ["aliases"]}.get(name, own)), name


def test_no_folder_is_wide():
    folders = {path.parent.name for path in (ROOT / "smnb").glob("*/__init__.py")}
    assert folders == set(LAYERS)
    assert [name for name in LAYERS if len(list((ROOT / "smnb" / name).glob("[!_]*.py"))) > 15] == []


def test_a_base_class_is_shared():
    "A class is defined once. It is never continued in a subclass."
    heirs = {}
    for path in (ROOT / "smnb").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            for base in getattr(node, "bases", ()):
                heirs.setdefault(ast.unparse(base), []).append(node.name)
    assert {base: names for base, names in heirs.items() if base[0] == "_" and len(names) < 2} == {}


def public(things, prefix="smnb"):
    "Each public class, function and method by its dotted name, with those of the public modules."
    for name, thing in things.items():
        if inspect.ismodule(thing):
            yield from public({key: getattr(thing, key) for key in thing.__all__}, f"{prefix}.{name}")
        elif callable(thing) and getattr(thing, "__module__", "").startswith("smnb"):
            yield f"{prefix}.{name}", thing
            if inspect.isclass(thing):
                members = {key: getattr(thing, key) for key in dir(thing) if key[0] != "_"}
                yield from public(members, f"{prefix}.{name}")


PUBLIC = {
    name: thing
    for name, thing in public({name: getattr(smnb, name) for name in smnb.__all__})
    if not (inspect.isclass(thing) and issubclass(thing, Exception))
}
DISTINCT = {getattr(thing, "__func__", thing): name for name, thing in PUBLIC.items()}


def parameters(thing):
    found = inspect.signature(thing).parameters.values()
    return [p for p in found if p.name not in ("self", "cls") and p.name[0] != "_"]


def test_no_public_class_is_deep():
    assert [name for name, thing in PUBLIC.items() if len(getattr(thing, "__mro__", ())) > 6] == []


def test_public_parameters_have_real_types():
    types = [str(p.annotation) for thing in DISTINCT for p in parameters(thing)]
    assert sum(bool(re.search(r"^(typing\.)?Any\b|_empty", text)) for text in types) < 0.1 * len(types)


def test_docstrings_name_their_parameters_and_most_have_an_example():
    docs = {thing: inspect.getdoc(thing) or "" for thing in DISTINCT}
    lacking = {
        name: section
        for thing, name in DISTINCT.items()
        for section, needed in [("Parameters", parameters(thing)), ("Returns", not inspect.isclass(thing))]
        if needed and f"{section}\n---" not in docs[thing]
    }
    assert lacking == {}
    assert sum(">>> " in text for text in docs.values()) >= 0.6 * len(docs)

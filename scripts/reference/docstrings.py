"""Reads explanations from the source: Python keeps no docstrings of attributes, and an import may load torch."""

import ast
import inspect
from functools import cache
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).parents[2]


@cache
def _parsed(path: Path) -> ast.Module:
    return ast.parse(path.read_text(encoding="utf-8"))


def definition_of(target: object) -> ast.ClassDef | ast.FunctionDef:
    """Of a class or function at the top of its module."""
    module = _parsed(Path(inspect.getfile(target)))
    return next(node for node in module.body if getattr(node, "name", None) == target.__name__)


def attribute_docstrings(definition: ast.ClassDef) -> dict[str, str]:
    """By annotated attribute, the string under it, or an empty one."""
    docstrings = {}
    for node, following in pairwise([*definition.body, None]):
        if isinstance(node, ast.AnnAssign):
            is_docstring = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            docstrings[node.target.id] = following.value.value if is_docstring else ""
    return docstrings


def module_summary(target: str) -> str:
    """The first paragraph of the module in which "package.module.Name" lies; empty outside this package."""
    stem = ROOT.joinpath(*target.split(".")[:-1])
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        if path.is_file():
            return (ast.get_docstring(_parsed(path)) or "").partition("\n\n")[0]
    return ""

"""The page of the public names."""

import ast
import inspect

import mots
from mots import adapters
from scripts.reference.docstrings import attribute_docstrings, definition_of
from scripts.reference.markup import UNEXPLAINED, code, page, prose, table

INTRODUCTION = """\
Everything that `mots` and `mots.adapters` export. [Tracking in Python](tracking.md) explains how the calls work
together, and [tracker settings](settings.md) lists the keyword arguments of each tracker."""
ORDER = ("create_tracker", "Detections", "Tracks", "Tracker", "Hindsight", "Masks")
"""The names that most programs need come first."""
WIDEST_SIGNATURE = 88


def api_page() -> str:
    blocks = [INTRODUCTION]
    for name in (*ORDER, *(name for name in mots.__all__ if name not in ORDER)):
        definition = definition_of(getattr(mots, name))
        blocks.append(f"## {name}")
        blocks += _class_blocks(definition) if isinstance(definition, ast.ClassDef) else _function_blocks(definition)
    blocks += ["## mots.adapters", _docstring_text(inspect.getdoc(adapters))]
    for name in adapters.__all__:
        blocks += [f"### {name}", *_function_blocks(definition_of(getattr(adapters, name)))]
    return page("Python API", blocks)


def _class_blocks(definition: ast.ClassDef) -> list[str]:
    blocks = [_docstring_text(ast.get_docstring(definition))]
    attributes = {name: text for name, text in attribute_docstrings(definition).items() if not name.startswith("_")}
    methods = []
    for member in definition.body:
        if not isinstance(member, ast.FunctionDef):
            continue
        if member.name == "__init__" and definition.name != "Masks":  # masks are built by their from_ methods
            blocks += [_signature(member, definition.name), prose(ast.get_docstring(member) or "")]
        elif member.name.startswith("_") or _has_decorator(member, f"{member.name}.setter"):
            continue
        elif _has_decorator(member, "property"):
            attributes[member.name] = ast.get_docstring(member) or ""
        else:
            methods += [f"### {definition.name}.{member.name}", *_function_blocks(member)]
    rows = [(code(name), prose(text or UNEXPLAINED)) for name, text in attributes.items()]
    return [*blocks, table(["attribute", "meaning"], rows), *methods]


def _function_blocks(function: ast.FunctionDef) -> list[str]:
    return [_signature(function, function.name), _docstring_text(ast.get_docstring(function))]


def _has_decorator(function: ast.FunctionDef, name: str) -> bool:
    return name in map(ast.unparse, function.decorator_list)


def _signature(function: ast.FunctionDef, name: str) -> str:
    parameters = [parameter for parameter in _parameters(function.args) if parameter not in ("self", "cls")]
    returned = "" if function.name == "__init__" else " -> " + ast.unparse(function.returns).replace("'", "")
    start = f"classmethod {name}" if _has_decorator(function, "classmethod") else name
    signature = f"{start}({', '.join(parameters)}){returned}"
    if len(signature) > WIDEST_SIGNATURE:
        signature = "\n".join([f"{start}(", *(f"    {parameter}," for parameter in parameters), f"){returned}"])
    return f"```text\n{signature}\n```"


def _parameters(arguments: ast.arguments) -> list[str]:
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
    parameters = list(map(_parameter, arguments.args, defaults))
    if arguments.vararg or arguments.kwonlyargs:
        parameters.append("*" + (ast.unparse(arguments.vararg) if arguments.vararg else ""))
    parameters += map(_parameter, arguments.kwonlyargs, arguments.kw_defaults)
    return parameters + ([f"**{ast.unparse(arguments.kwarg)}"] if arguments.kwarg else [])


def _parameter(argument: ast.arg, default: ast.expr | None) -> str:
    annotated = ast.unparse(argument).replace("'", "")
    return annotated if default is None else f"{annotated} = {ast.unparse(default)}"


def _docstring_text(docstring: str | None) -> str:
    paragraphs = (docstring or UNEXPLAINED).split("\n\n")
    return "\n\n".join(f"```pycon\n{text}\n```" if text.startswith(">>>") else prose(text) for text in paragraphs)

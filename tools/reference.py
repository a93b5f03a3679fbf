"""The API reference: one page for each name in `smnb.__all__`, from its signature and docstrings."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Iterator
from html import escape
from typing import Any, Unpack, get_args, get_origin

import smnb

_MODULE_PREFIX = re.compile(
    r"(?<![\w'])(?:collections|matplotlib|numpy|pandas|pathlib|smnb|typing)(?:\.\w+)*\."
)


def _prose(text: str | None) -> str:
    "A docstring as HTML. A paragraph with a list or an indented line keeps its line breaks."
    parts = []
    for paragraph in filter(None, (text or "").split("\n\n")):
        style = ' class="lines"' if re.search(r"^( |- |>>>|`?\w+`?: )", paragraph, re.MULTILINE) else ""
        parts.append(f"<p{style}>" + re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(paragraph)) + "</p>")
    return "".join(parts)


def _options(parameter: inspect.Parameter) -> Any:
    "The TypedDict in `**options: Unpack[...]`, or None."
    return get_args(parameter.annotation)[0] if get_origin(parameter.annotation) is Unpack else None


def _option_entries(cls: type, level: int) -> Iterator[str]:
    "An entry for each set of keyword options that the methods of `cls` share."
    methods = [method for _, method in inspect.getmembers(cls, inspect.isfunction)]
    found = [_options(p) for method in methods for p in inspect.signature(method).parameters.values()]
    for options in dict.fromkeys(filter(None, found)):
        yield _entry(options.__name__, "**options", inspect.getdoc(options), options.__module__, level)


def _call(name: str, function: Any) -> str:
    "How to call `function`, with one argument a line if they do not fit on one."
    try:
        signature = inspect.signature(function)
    except ValueError:  # an exception class has no signature of its own
        return name
    given = [p for p in signature.parameters.values() if p.name != "self"]
    bare = [p.replace(annotation=p.empty) if _options(p) else p for p in given]
    signature = signature.replace(parameters=bare)
    if inspect.isclass(function):
        signature = signature.replace(return_annotation=signature.empty)
    if len(text := _MODULE_PREFIX.sub("", name + str(signature))) <= 88:
        return text
    lines: list[str] = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(line[0] == "*" for line in lines):
            lines.append("*")
        lines.append(str(parameter))
    ending = str(signature.replace(parameters=[]))[1:]
    return _MODULE_PREFIX.sub("", name + "(\n" + "".join(f"    {line},\n" for line in lines) + ending)


def _entry(name: str, usage: str, doc: str | None, module: str | None, level: int) -> str:
    "One heading, with a link to the chapter that derives it."
    chapter = (module or "").removeprefix("smnb.").replace(".", "/")
    link = f'<a class="chapter" href="../{chapter}.html">{chapter}</a>' if "/" in chapter else ""
    heading = f'<h{level} id="{name}">{name}</h{level}>'
    code = f'<pre class="code">{escape(usage)}</pre>' if usage else ""
    return f"{link}{heading}{code}{_prose(doc)}"


def _members(cls: type, prefix: str, level: int) -> Iterator[str]:
    "The public methods and properties of a class, with those that it inherits within smnb."
    for name in dir(cls):
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        if name.startswith("_") or not owner.__module__.startswith("smnb"):
            continue
        member = getattr(cls, name)
        if isinstance(member, property | functools.cached_property):
            yield _entry(prefix + name, "", inspect.getdoc(member), owner.__module__, level)
        elif callable(member):
            yield _entry(prefix + name, _call(name, member), inspect.getdoc(member), owner.__module__, level)


def _describe(name: str, thing: Any, level: int) -> str:
    if inspect.ismodule(thing):
        members = [(key, getattr(thing, key)) for key in thing.__all__]
        entries = [_describe(key, member, level + 1) for key, member in members if callable(member)]
        return _entry(name, "", thing.__doc__, thing.__name__, level) + "".join(entries)
    page = _entry(name, _call(name, thing), inspect.getdoc(thing), thing.__module__, level)
    if not inspect.isclass(thing):
        return page
    if issubclass(thing, Exception):
        page += _prose("Derives from " + " and ".join(f"`{base.__name__}`" for base in thing.__bases__) + ".")
    if dataclasses.is_dataclass(thing):
        fields = [f"`{field.name}`" for field in dataclasses.fields(thing) if not field.name.startswith("_")]
        page += _prose(f"Attributes are {', '.join(fields)}.") if fields else ""
    page += "".join(_option_entries(thing, level + 1))
    return page + "".join(_members(thing, f"{name}." if level > 1 else "", level + 1))


def reference_pages() -> dict[str, str]:
    "The HTML body of each page, by its path in the site. The first is the list of names."
    things = {name: getattr(smnb, name) for name in smnb.__all__}
    rows = []
    for name, thing in things.items():
        summary = _prose((inspect.getdoc(thing) or "").split("\n\n")[0])
        rows.append(f'<tr><td><a href="{name}.html"><code>{name}</code></a></td><td>{summary}</td></tr>')
    index = "<h1>API reference</h1><p>Every name that <code>import smnb</code> gives you.</p>"
    pages = {f"reference/{name}.html": _describe(name, thing, 1) for name, thing in things.items()}
    return {"reference/index.html": f"{index}<table>{''.join(rows)}</table>", **pages}

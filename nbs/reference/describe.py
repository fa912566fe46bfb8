"""Turns signatures and numpydoc strings into the Markdown of the reference pages."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property, reduce
from typing import Any

from IPython.display import Markdown

import seqlfdr as sq
from seqlfdr._interface.plans import Plans


def _signature(name: str, item: Any) -> str:
    parameters = inspect.signature(item).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    text = f"{name}{inspect.Signature(bare)}"
    return "```python\n" + "\n    ".join(textwrap.wrap(text, 84)) + "\n```"


def _prose(item: Any) -> str:
    summary, *sections = re.split(r"\n(\w+)\n-{4,}\n", inspect.getdoc(item) or "")
    parts = [summary.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        entries = re.findall(r"^(\S[^:\n]*?)(?: : (.*))?\n((?: {4}.*\n?)+)", body, re.MULTILINE)
        lines = [
            f"- `{names}`{f' ({kind})' if kind else ''}: {' '.join(text.split())}"
            for names, kind, text in entries
        ]
        parts.append(body.strip() if title == "Notes" else f"**{title}**\n\n" + "\n".join(lines))
    return "\n\n".join(parts)


def _members(name: str, cls: type) -> Iterator[str]:
    unlisted = [base for base in cls.__mro__ if base.__name__[0] == "_" or base is Plans]
    parts = [*unlisted[::-1], cls]
    public = {key: x for part in parts for key, x in vars(part).items() if not key.startswith("_")}
    public = {key: x for key, x in public.items() if x.__doc__}  # the rest are for the package
    kinds = (property, cached_property)
    attributes = [
        f"- `{key}`: {' '.join(value.__doc__.split())}"
        for key, value in public.items()
        if isinstance(value, kinds)
    ]
    if attributes:
        yield "**Attributes**\n\n" + "\n".join(attributes)
    for key in public:
        if inspect.isroutine(method := getattr(cls, key)) and not isinstance(method, kinds):
            yield from (
                f"### {key} {{#{name.lower()}.{key}}}",
                _signature(key, method),
                _prose(method),
            )


def describe(name: str, item: Any = None, called: bool = True) -> Markdown:
    """One public name. Objects that are only returned, never `called`, get no signature."""
    item = item or reduce(getattr, name.split("."), sq)
    parts = [f"## {name}", _signature(name, item) if called else "", _prose(item)]
    parts += _members(name, item) if inspect.isclass(item) else ()
    return Markdown("\n\n".join([*parts, "**Example**"]))

"""Fills the API reference with every public name, so that none can be forgotten."""

import inspect
from typing import Any

import a4apy


def on_page_markdown(markdown: str, **_: Any) -> str:
    if "<!-- public names -->" not in markdown:
        return markdown
    public = {name: getattr(a4apy, name) for name in sorted(a4apy.__all__, key=str.lower) if name != "__version__"}
    paths = [it.__name__ if inspect.ismodule(it) else f"{it.__module__}.{it.__name__}" for it in public.values()]
    return markdown.replace("<!-- public names -->", "\n\n".join(f"::: {path}" for path in paths))

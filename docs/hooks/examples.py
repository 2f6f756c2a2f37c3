"""Runs the examples of each page that has figures, as a notebook would, and puts their output in the site.

A `python` block that ends in a figure is followed in the page by `![what it shows](figures/NAME.png)`, which is drawn
here. Whatever else a block prints, warns of or ends in is shown below it.
"""

import ast
import contextlib
import io
import posixpath
import re
import tempfile
import warnings
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import a4apy

_EXAMPLE = re.compile(
    r"(?P<block>^```python\n(?P<code>.*?)^```\n)(?P<image>\n!\[[^\]]*\]\((?P<path>figures/[^)]+)\))?",
    re.DOTALL | re.MULTILINE,
)
_DOTS_PER_INCH = 110
_with_output: dict[str, str] = {}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for page in list(files.documentation_pages()):
        if "](figures/" in page.content_string:
            _with_output[page.src_uri], figures = _run_page(page.content_string, page.src_uri)
            for path, picture in figures.items():
                uri = posixpath.join(posixpath.dirname(page.src_uri), path)
                files.append(File.generated(config, uri, content=picture))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    return _with_output.get(page.file.src_uri, markdown)


def _run_page(markdown: str, name: str) -> tuple[str, dict[str, bytes]]:
    namespace: dict[str, object] = {}
    figures: dict[str, bytes] = {}

    def with_output(example: re.Match[str]) -> str:
        printed, value = _run_block(example["code"], namespace, name)
        if isinstance(value, Figure) != bool(example["path"]):
            raise PluginError(f"In {name}, a figure and its image link must go together:\n{example['code']}")
        if isinstance(value, Figure):
            picture = io.BytesIO()
            value.savefig(picture, format="png", dpi=_DOTS_PER_INCH)
            figures[example["path"]] = picture.getvalue()
        elif value is not None:
            printed += repr(value)
        output = f"\n```text\n{printed.rstrip()}\n```\n" if printed.strip() else ""
        return example["block"] + output + (example["image"] or "")

    # pandas would otherwise leave out columns to fit the terminal that builds the site.
    whole_tables = pd.option_context("display.max_columns", None, "display.width", 200, "display.max_colwidth", None)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), whole_tables:
        return _EXAMPLE.sub(with_output, markdown), figures


def _run_block(code: str, namespace: dict[str, object], name: str) -> tuple[str, object]:
    """What the block prints and warns of, and the value of its last line."""
    tree = ast.parse(code)
    last = tree.body[-1]
    if isinstance(last, ast.Expr):
        tree.body[-1] = ast.copy_location(ast.Assign([ast.Name("_last", ast.Store())], last.value), last)
    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("always", a4apy.A4AWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}")
        exec(compile(ast.fix_missing_locations(tree), name, "exec"), namespace)  # noqa: S102
    return printed.getvalue(), namespace.pop("_last", None)

"""What MkDocs adds to the manual's Markdown: the root's pages, the API page and MathML."""

import html
import inspect
import logging
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from pymdownx.superfences import fence_code_format

import hypomine
from hypomine._library.results import RESULTS

ROOT = Path(__file__).parents[1]
# GitHub's two forms of mathematics, as Markdown leaves them: a `math` fence, and $`...`$.
_DISPLAYED = re.compile(r'<pre class="math"><code>(.*?)</code></pre>', re.S)
_INLINE = re.compile(r"\$<code>(.*?)</code>\$", re.S)
_FUNCTION = re.compile(r"<m[io]>(ln|log|exp|sin|cos|tan|det|max)</m[io]>")
_SIGN = re.compile(r"(&#x000(?:28|3D);</mo>)<mo>(?=&#x02212;)")
# A warning under this name fails a strict build.
_log = logging.getLogger("mkdocs.hooks")


def on_config(config: MkDocsConfig) -> None:
    fence = {"name": "math", "class": "math", "format": fence_code_format}
    config.mdx_configs["pymdownx.superfences"] = {"custom_fences": [fence]}


def on_files(files: Files, config: MkDocsConfig) -> None:
    for source, name in (("README.md", "index.md"), ("CONTRIBUTING.md", "CONTRIBUTING.md")):
        text = (ROOT / source).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri == "reference/api.md":
        markdown += "".join(map(_api_entry, hypomine.__all__))
        markdown += "".join(_entry(each, each.__name__, []) for each in RESULTS.values())
    return markdown.replace("](../../CONTRIBUTING.md", "](../CONTRIBUTING.md")


def _api_entry(name: str) -> str:
    """Of a class, only the members that are promised to scripts are shown."""
    value = getattr(hypomine, name)
    promises = (ROOT / "tests/public_surface.txt").read_text(encoding="utf-8")
    members = re.findall(rf"^library {name} has (\w+)$", promises, re.M)
    # The signature shows the fields already.
    return _entry(value, name, [x for x in members if x not in inspect.get_annotations(value)])


def _entry(value: type, name: str, members: list[str]) -> str:
    options = {"heading": name, "toc_label": name, "members": members}
    return f"\n::: {value.__module__}.{value.__qualname__}\n    options: {options}\n"


def on_page_content(content: str, page: Page, **_: object) -> str:
    def mathml(match: re.Match[str], display: str) -> str:
        latex = html.unescape(match[1])
        # The converter passes a command that it does not know through as text.
        if "\\" in (result := convert(latex, display=display)):
            _log.warning("%s: cannot typeset %s", page.file.src_uri, latex)
        # It also sets a function's name hard against its neighbours, and a sign as a subtraction.
        result = _FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', result)
        return _SIGN.sub(r'\1<mo form="prefix">', result)

    # In a table's code, GitHub wants a bar escaped, and Python-Markdown keeps the backslash.
    content = re.sub(r"<td>.*?</td>", lambda cell: cell[0].replace("\\|", "|"), content)
    content = _DISPLAYED.sub(lambda m: f'<div class="equation">{mathml(m, "block")}</div>', content)
    return _INLINE.sub(lambda m: mathml(m, "inline"), content)

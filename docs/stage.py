"""Turn the plain pages into those of a site, in out/pages.

That adds the README, the source that the pages link to, their formulas as MathML, and the API.
"""

import re
import shutil
from pathlib import Path

from latex2mathml.converter import convert

import skfem_dewetting as sd

ROOT = Path(__file__).parent.parent
STAGE = ROOT / "out/pages"
OUTSIDE = re.compile(r"\]\(\.\./([^)]+)\)")  # a link that leaves docs/


def main():
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree(ROOT / "docs/images", STAGE / "images")
    pages = {path.name: path.read_text(encoding="utf-8") for path in ROOT.glob("docs/*.md")}
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages["index.md"] = re.sub(r"\]\((?!https:)", "](../", readme).replace("](../docs/", "](")
    for name, text in pages.items():
        _write(name, _rewritten(text))
        for linked in OUTSIDE.findall(text):
            source = (ROOT / linked).read_text(encoding="utf-8")
            is_code = linked.endswith(".py")
            _write(
                _place(linked), f"# {linked}\n\n````python\n{source}````\n" if is_code else source
            )


def _write(name, text):
    (STAGE / name).parent.mkdir(parents=True, exist_ok=True)
    (STAGE / name).write_text(text, encoding="utf-8")


def _rewritten(markdown):
    """What the plain files say in their own way, as the site's generator takes it."""
    markdown = OUTSIDE.sub(lambda link: f"]({_place(link[1])})", markdown)
    markdown = re.sub(r"^```(\w+) (\S+)$", r'```\1 title="\2"', markdown, flags=re.M)
    markdown = re.sub(r"^```math\n(.*?)\n```", _formula, markdown, flags=re.M | re.S)
    return markdown.replace("::: skfem_dewetting\n", _api())


def _place(name):
    return f"source/{name}.md" if name.endswith(".py") else f"source/{name}"


def _formula(block):
    """As MathML, which browsers draw with no script."""
    return f"<div>{convert(block[1], display='block')}</div>"


def _api():
    """An entry for each public name, and for the modules that state the forms."""
    entries = {}
    for module, prefix in ((sd, ""), (sd.shapes, "shapes."), (sd.energies, "energies.")):
        for name in module.__all__:
            if callable(member := getattr(module, name)):
                entries[prefix + name] = f"{member.__module__}.{name}"
    for title, package in (
        ("shared", "fem"),
        ("curves", "curves.fem"),
        ("surfaces", "surfaces.fem"),
    ):
        entries[f"forms: {title}"] = f"skfem_dewetting.{package}.forms"
    return "".join(
        f"::: {path}\n    options: {{ heading: '{title}', toc_label: '{title}' }}\n\n"
        for title, path in entries.items()
    )


if __name__ == "__main__":
    main()

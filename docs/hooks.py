"""What turns the plain pages into a site: the README, the linked source, formulas and the API."""

import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File, InclusionLevel

import skfem_dewetting as sd

ROOT = Path(__file__).parent.parent
OUTSIDE = re.compile(r"\]\(\.\./([^)]+)\)")  # a link that leaves docs/


def on_files(files, config):
    """Add the README as the first page, and each file of the checkout that a page links to."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    readme = re.sub(r"\]\((?!https:)", "](../", readme).replace("](../docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    pages = [page.content_string for page in files.documentation_pages()]
    for name in sorted({name for page in pages for name in OUTSIDE.findall(page)}):
        text = (ROOT / name).read_text(encoding="utf-8")
        if name.endswith(".py"):
            text = f"# {name}\n\n````python\n{text}````\n"
        hidden = InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, _place(name), content=text, inclusion=hidden))
    return files


def on_page_markdown(markdown, **_):
    """Rewrite what the plain files say in their own way."""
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

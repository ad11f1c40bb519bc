"""The code of the README, the docs and the examples runs, and what they name exists."""

import inspect
import re
import runpy
import shlex
import subprocess
from pathlib import Path

import gdstk
import meshio
import nbformat
import numpy as np
import pytest
from gwyfile.objects import GwyContainer, GwyDataField, GwySIUnit
from helpers import ROOT
from nbclient import NotebookClient

import skfem_dewetting as sd
from skfem_dewetting.cli import main

pytestmark = pytest.mark.usefixtures("in_empty_folder")

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each = lambda name, paths: pytest.mark.parametrize(name, paths, ids=lambda p: p.stem)  # noqa: E731


def text_of(page):
    return page.read_text(encoding="utf-8")


def save_users_files():
    """What a reader of the page on 3D input has at hand."""
    y, x = np.indices((32, 48))
    heights = 8e-9 * (1 - ((x - 24) ** 2 + (y - 16) ** 2) / 100).clip(0)
    image = GwyDataField(heights, xreal=96e-9, yreal=64e-9)
    image.si_unit_xy, image.si_unit_z = GwySIUnit(unitstr="m"), GwySIUnit(unitstr="m")
    GwyContainer({"/0/data": image, "/0/data/title": "Height"}).tofile("sample.gwy")
    layout = gdstk.Library()
    layout.new_cell("pad").add(gdstk.rectangle((0, 0), (2, 1), layer=1))
    layout.write_gds("pattern.gds")
    bar = sd.shapes.cuboid(0.4, 0.2, 0.05)
    meshio.write_points_cells("pattern.stl", bar.points.T, {"triangle": bar.triangles.T})


def marked(page):
    return pytest.param(page, marks=[pytest.mark.instruments] * ("sample.gwy" in text_of(page)))


@each("page", [marked(page) for page in PAGES if BLOCK.search(text_of(page))])
@pytest.mark.filterwarnings("ignore:scan.csv", "ignore:sample", "ignore:pattern")
def test_a_page_runs_from_top_to_bottom(page):
    namespace = {"__name__": "__main__"}
    if "sample.gwy" in text_of(page):
        save_users_files()
    for language, file_name, code in BLOCK.findall(text_of(page)):
        if file_name:
            Path(file_name).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "console":
            for line in code.splitlines():
                prompt, program, *arguments = shlex.split(line)
                assert (prompt, program, main(arguments)) == ("$", "skfem-dewetting", 0)
        else:  # formulas, or the commands that install the library and start these tests
            assert language in ("math", "sh")


@each("page", PAGES)
def test_links_and_make_targets_exist(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    for target in set(re.findall(r"(?:^|`)make (\w+)", text_of(page), re.MULTILINE)):
        subprocess.run(["make", "--dry-run", target], cwd=ROOT, check=True, capture_output=True)


def test_the_reference_has_every_public_name_with_its_true_arguments():
    text = "".join(text_of(ROOT / f"docs/{page}.md") for page in ("api", "anisotropy", "crystals"))
    modules = (sd, sd.shapes, sd.energies, sd.forms, sd.terms)
    public = {name: getattr(module, name) for module in modules for name in module.__all__}
    del public["__version__"], public["shapes"]
    assert [name for name in public if not re.search(rf"[`.]{name}[`(]", text)] == []
    for name, listed in re.findall(
        r"^\| `(?:shapes\.|terms\.)?(\w+)\(([a-z_*, ]+)\)`", text, re.MULTILINE
    ):
        assert re.findall(r"\w+", listed) == list(inspect.signature(public[name]).parameters)


def test_the_notebook_has_the_tutorials_code_and_runs(monkeypatch, tmp_path):
    notebook = nbformat.read(ROOT / "examples/tutorial.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    blocks = BLOCK.findall(text_of(ROOT / "docs/tutorial.md"))
    assert [cell.source.strip() for cell in cells] == [code.strip() for *_, code in blocks]
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND")
    NotebookClient(notebook, timeout=200).execute()
    assert "pinch_off after 5.9" in cells[2].outputs[0].text
    assert "image/gif" in cells[-1].outputs[-1].data["text/html"]


# The long examples run here on smaller films.
SMALLER = {
    "pits": (1, 3e-3),
    "gold_on_pits": (1, 3e-3),
    "nickel": (6, (0.1, 1)),
    "square": (64, (10, 100)),
    "continuous_film": (45, (10, 50)),
    "journal_figure": (400, (1, 3, 10)),
    "fingers": (20, (10, 50)),
}


@each("script", sorted(ROOT.glob("examples/*.py")))
def test_an_example_runs(script, capsys):
    if script.stem in SMALLER:
        runpy.run_path(str(script))["main"](*SMALLER[script.stem])
    else:
        runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
    assert f"(images/{script.stem}.png)" in text_of(ROOT / "docs/gallery.md")
    for picture in re.findall(r'"(out/[\w.]+)"', text_of(script)):
        assert Path(picture).stat().st_size > 1000

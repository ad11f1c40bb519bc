"""The manual's diagrams, and its picture of a reading, in docs/images."""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skfem_dewetting.cli import main

IMAGES = Path(__file__).parent / "images"
BLUE, PALE, ORANGE = "#1f5fa8", "#dce9f7", "#d9731a"


def edits():
    """Each edit of the edge from a to b, before and after."""
    places = {"a": (-0.5, 0), "b": (0.5, 0), "c": (0, 0.8), "d": (0, -0.8), "m": (0, 0)}
    places |= {"e": (-1.2, 0.5), "f": (-1.2, -0.5), "g": (1.2, 0.5), "h": (1.2, -0.5)}
    ring = "ace aef afd bgc bhg bdh"
    after = {
        "Split": (f"{ring} amc mbc adm mdb", "cmd"),
        "Collapse": (ring.replace("a", "m").replace("b", "m"), "m"),
        "Flip": (f"{ring} adc dbc", "cd"),
    }
    figure, panels = plt.subplots(1, 4, figsize=(9, 1.9), layout="constrained")
    meshes = {"Before": (f"{ring} abc adb", "ab"), **after}
    for axes, (title, (triangles, marked)) in zip(panels, meshes.items(), strict=True):
        for triangle in triangles.split():
            axes.fill(*np.transpose([places[k] for k in triangle]), facecolor=PALE, edgecolor=BLUE)
        axes.plot(*np.transpose([places[k] for k in marked]), "o-", color=ORANGE, linewidth=2.5)
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    figure.savefig(IMAGES / "edits.png", dpi=90)


def macro_step():
    """Space and time in one macro step, with an event in its region."""
    figure, axes = plt.subplots(figsize=(7, 2.9), layout="constrained")
    axes.fill_between([0, 10], 0, 1, facecolor=PALE, edgecolor=BLUE)
    axes.fill_between([3.5, 6.5], 0, 1, facecolor="#fbe9d8")
    times = [0.3, 0.45, 0.53, 0.57, 0.6, 0.62, 0.66, 0.73, 0.84]
    axes.hlines(times, 3.5, 6.5, ORANGE, linewidth=0.8)
    axes.vlines([3.5, 6.5], 0, 1, BLUE, linewidth=2.5)
    axes.plot(5, 0.6, "k*", markersize=11)
    axes.annotate("an event", (5.15, 0.6), (7.3, 0.6), va="center", arrowprops={"arrowstyle": "->"})
    axes.text(1.75, 0.5, "one global step", ha="center", va="center")
    axes.text(5, 0.14, "micro steps", ha="center", va="center")
    axes.set_xticks([3.5, 5, 6.5], ["interface", "region", "interface"])
    axes.set_yticks([0, 1], ["$t$", r"$t + \tau$"])
    axes.set(xlabel="place on the island", xlim=(0, 10), ylim=(0, 1))
    figure.savefig(IMAGES / "macro_step.png", dpi=90)


def reading():
    """What `show` draws of a tilted film with holes and dust, and with offsets in its rows."""
    (y, x), rng = np.indices((128, 128)), np.random.default_rng(0)
    holes = (30, 34, 11), (92, 48, 8), (58, 96, 13), (108, 104, 6)
    apart = np.min([np.hypot(x - a, y - b) - radius for a, b, radius in holes], axis=0)
    film = 15 * (apart / 2).clip(0, 1) * (1 + 0.5 * np.exp(-((apart / 3 - 1) ** 2)))
    film += 40 * (1 - np.hypot(x - 70, y - 20) ** 2 / 9).clip(0)
    scan = film + 0.2 * x - 0.1 * y + rng.normal(0, 1.5, (128, 1)) + rng.normal(0, 0.2, x.shape)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := f"{folder}/scan.npy", scan)
        flags = ["--spacing", "10", "--walls", "--x-unit", "nm", "--z-unit", "nm", "--overwrite"]
        main(["show", path, *flags, "-o", str(IMAGES / "reading.png")])


if __name__ == "__main__":
    edits()
    macro_step()
    reading()

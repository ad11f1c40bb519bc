"""Mmg's own process: it answers each pickled request on its input, until that is closed.

It is run by its path, and imports nothing of the library.
"""

import os
import pickle
import sys


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Mmg prints
    sys.path[:] = pickle.load(sys.stdin.buffer)
    from mmgpy import MmgMeshS

    pickle.dump("ready", answers)
    while True:
        answers.flush()
        points, triangles, sizes, options = pickle.load(sys.stdin.buffer)
        try:
            work = MmgMeshS(points, triangles)
            work.set_field("metric", sizes)
            work.remesh(verbose=-1, **options)
            pickle.dump((work.get_vertices(), work.get_triangles()), answers)
        except (RuntimeError, ValueError):
            pickle.dump(None, answers)


if __name__ == "__main__":
    main()

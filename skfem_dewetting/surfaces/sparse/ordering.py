"""Nested dissection of a mesh's graph, by sweeping a front across it.

The front always gives up the node that lets in the fewest new ones, which keeps it short. Where it
was shortest for the parts on its two sides, it separates them, and is eliminated after both.
"""

import math
from functools import partial
from itertools import chain

import numpy as np

from ...numeric.kernels import inlined, kernel, lesser, uncounted, unsigned
from ...numeric.threads import mapped, most_threads
from .multisection import reordered

_LEAF = 8  # nodes; a part this small stays in the order of its last sweep
_DOMAIN = 2000  # nodes; the separators of larger parts are reordered
_KEYS = 4  # a node that lets in more than three is as bad as any
# A separator costs the cube of its length. Each so much of that for a node pays for another sweep.
_PAYS, _MOST_SWEEPS = 6, 3
_PER_THREAD, _PARTS_PER_THREAD = 2000, 3  # nodes that pay for waking one; parts that even them out
_INDEX = np.uint32  # half the memory to sweep, and no sign to test
_BEHIND, _FRONT, _AHEAD = range(3)  # nodes of other parts are behind


def dissection(starts: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """The order of elimination, where node i has ``neighbours[starts[i]:starts[i + 1]]``."""
    degrees, graph = np.diff(starts), (starts.astype(_INDEX), neighbours.astype(_INDEX))
    order, scratch = np.arange(degrees.size, dtype=_INDEX), np.zeros((4, starts.size), np.int32)

    def cut(part: tuple[int, int], largest: int) -> list[tuple[int, int]]:
        """Dissect a run of the order, and return the runs that are left."""
        queues = np.empty((_KEYS, degrees[order[slice(*part)]].sum() + 3), _INDEX)
        stack, passed, best = np.empty((3, part[1] - part[0] + 4), _INDEX)
        stack[:2] = part
        size = _dissect(*graph, order, largest, queues, stack, passed, best, *scratch)
        return [(low, high) for low, high in stack[:size].reshape(-1, 2).tolist()]

    parts, threads = [(0, order.size)], min(most_threads(), 1 + order.size // _PER_THREAD)
    largest = order.size // (_PARTS_PER_THREAD * threads) if threads > 1 else order.size
    while parts:  # no edge joins two parts, so threads can take them side by side
        parts.sort(key=lambda part: part[0] - part[1])
        parts = list(chain(*mapped(partial(cut, largest=largest), parts, threads)))
    return reordered(order.astype(np.int64), scratch[-1, :-1], starts, neighbours)


@uncounted(kernel)
def _dissect(
    starts: np.ndarray,
    neighbours: np.ndarray,
    order: np.ndarray,
    largest: int,
    queues: np.ndarray,
    stack: np.ndarray,
    passed: np.ndarray,
    best: np.ndarray,
    reached_at: np.ndarray,
    key: np.ndarray,
    state: np.ndarray,
    domains: np.ndarray,
) -> int:
    """Dissect the part on the stack, or cut it once if it is past the `largest`; leave the rest."""
    size = 2
    while size:
        size -= 2
        low, high = stack[size], stack[size + 1]
        count, seed, least = high - low, order[low], math.inf
        behind = front = 0
        for sweep in range(_MOST_SWEEPS):
            for k in range(low, high):
                state[order[k]] = _AHEAD
            for k in range(low, high):
                node, ahead = order[k], 0
                for e in range(starts[node], starts[node + 1]):
                    ahead += state[neighbours[e]] == _AHEAD
                key[node] = ahead
            score, done, cut, length = _sweep(
                starts, neighbours, seed, count, passed, reached_at, key, state, queues
            )
            is_better = score < least
            if is_better:
                least, behind, front = score, cut, length
                for k in range(behind):
                    best[behind - 1 - k] = passed[k]
                for k in range(behind, done):
                    is_front = reached_at[passed[k]] <= behind
                    best[count - length if is_front else cut] = passed[k]
                    cut, length = cut + 1 - is_front, length - is_front
            for k in range(low, high):
                if is_better and state[order[k]] == _AHEAD:  # the part was in pieces
                    best[cut] = order[k]
                    cut += 1
                state[order[k]] = _BEHIND
            if front * front * front <= _PAYS * count * (sweep + 1):
                break
            seed = passed[done // (sweep + 1) - 1]
        for k in range(count if behind else 0):
            order[low + k] = best[k]
            if count > _DOMAIN:
                domains[best[k]] = low + behind * (k >= behind) if k < count - front else -1
        for side in range(2 if behind else 0):
            stack[size] = low + side * behind
            stack[size + 1] = high - front if side else low + behind
            size += 2 * (stack[size + 1] - stack[size] > _LEAF)
        if count > largest:
            break
    return size


@uncounted(inlined)
def _sweep(
    starts: np.ndarray,
    neighbours: np.ndarray,
    seed: int,
    count: int,
    passed: np.ndarray,
    reached_at: np.ndarray,
    key: np.ndarray,
    state: np.ndarray,
    queues: np.ndarray,
) -> tuple[float, int, int, int]:
    """The best score, all the nodes passed, and those behind and in the front at its best.

    `key` counts each node's neighbours ahead. There is a queue for each count, behind its head and
    its tail. A node is queued anew whenever its count falls.
    """
    for q in range(_KEYS):
        queues[q, 0] = queues[q, 1] = 2
    least, node = math.inf, seed
    done = behind = front = 0
    reached = 1
    for e in range(starts[seed], starts[seed + 1]):
        key[neighbours[e]] -= 1
    while True:
        state[node], passed[done] = _BEHIND, node
        done += 1
        for e in range(starts[node], starts[node + 1]):
            new = neighbours[e]
            if state[new] == _AHEAD:
                state[new], reached_at[new] = _FRONT, done
                reached += 1
                for f in range(starts[new], starts[new + 1]):
                    other = neighbours[f]
                    key[other] -= 1
                    _enqueue(queues, other, key[other], state[other] == _FRONT)
                _enqueue(queues, new, key[new], True)
        score = (reached - done) / (done * (count - reached))
        if score < least:
            least, behind, front = score, done, reached - done
        if done == reached:
            return least, done, behind, front
        q = 0
        while state[node] != _FRONT:
            if queues[q, 0] == queues[q, 1]:
                q += 1
            else:
                node = queues[q, queues[q, 0]]
                queues[q, 0] += 1


@uncounted(inlined)
def _enqueue(queues: np.ndarray, node: int, key: int, is_front: bool) -> None:
    """Any other node is written behind a tail and forgotten, which is faster than a branch."""
    q = unsigned(lesser(key * is_front, _KEYS - 1))
    queues[q, queues[q, 1]] = node
    queues[q, 1] += is_front

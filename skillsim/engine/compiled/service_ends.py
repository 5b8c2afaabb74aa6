"""When the calls in hand end, in a tournament tree: each node holds the earlier of its children.

A call has a leaf for as long as its agent is busy. Unlike a heap, the tree takes the same steps for every
removal, so the processor never guesses wrong, and it lets any call be taken out.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skillsim.engine.jit import either, index, inlined
from skillsim.engine.records import NO_CALL

# A time is kept as its bits, which are in the same order. `key` holds the call, and below that its leaf.
# Node 1 is the root. Node 0 holds the first free leaf as its key, and each free leaf the next.
_NODE = np.dtype([("time", "i8"), ("key", "i8")])
_NEVER = int(np.float64(np.inf).view(np.int64))
_LEAF_BITS = 32
_LEAF_MASK = (1 << _LEAF_BITS) - 1

ServiceEnds = NDArray[Any]


def new_tree(most_calls: int) -> ServiceEnds:
    leaves = 1 << max(most_calls - 1, 0).bit_length()  # a power of two, so all are equally far from the root
    tree = np.zeros(2 * leaves, _NODE)
    tree["time"], tree["key"][0], tree["key"][leaves:] = _NEVER, leaves, np.arange(leaves) + leaves + 1
    return tree


@inlined
def first_end(tree: ServiceEnds) -> float:
    """Return the earliest end, or infinity if no agent is busy."""
    return np.int64(tree[1].time).view(np.float64)


@inlined
def add_end(tree: ServiceEnds, time: float, call: int) -> None:
    leaf = index(tree[0].key)
    tree[0].key = tree[leaf].key
    node, bits, key = leaf, int(np.float64(time).view(np.int64)), call << _LEAF_BITS | leaf
    tree[node].time, tree[node].key = bits, key
    while node > 1 and bits < tree[node >> 1].time + (key < tree[node >> 1].key):
        node >>= 1
        tree[node].time, tree[node].key = bits, key


@inlined
def take_first(tree: ServiceEnds) -> int:
    """Remove the earliest end, and return its call. Of equal times, the lowest call is first."""
    key = tree[1].key
    remove(tree, key & _LEAF_MASK)
    return index(key >> _LEAF_BITS)


@inlined
def remove(tree: ServiceEnds, leaf: int) -> None:
    node, time, key = index(leaf), _NEVER, tree[0].key
    tree[0].key, tree[node].time, tree[node].key = leaf, time, key
    while node > 1:
        other = tree[node ^ 1]
        is_earlier = other.time < time + (other.key < key)
        time, key = either(is_earlier, other.time, time), either(is_earlier, other.key, key)
        node >>= 1
        tree[node].time, tree[node].key = time, key


@inlined
def first_leaf(tree: ServiceEnds) -> int:
    """Return the number of the first leaf. The others follow it, to the end of the tree."""
    return len(tree) // 2


@inlined
def call_at(tree: ServiceEnds, leaf: int) -> int:
    """Return a leaf's call, or NO_CALL."""
    return NO_CALL if tree[leaf].time == _NEVER else tree[leaf].key >> _LEAF_BITS


@inlined
def end_at(tree: ServiceEnds, leaf: int) -> float:
    return np.int64(tree[leaf].time).view(np.float64)

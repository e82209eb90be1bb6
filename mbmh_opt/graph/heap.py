"""A binary heap for kernels, least key first. Its user keeps its size."""

from typing import NamedTuple

import numpy as np

from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.runtime.jit import kernel_step, wide


class Heap(NamedTuple):
    item: Ints  # in heap order
    key: Floats  # in heap order
    position: Ints  # by item; −1 if it is absent


def new_heap(items: int) -> Heap:
    return Heap(np.empty(items, dtype=np.int32), np.empty(items), np.full(items, -1, dtype=np.int32))


@kernel_step
def push(heap: Heap, size: int, item: int, key: float) -> int:
    """Add an item, or lower its key. Returns the new size."""
    index = wide(heap.position[item])
    if index < 0:
        index, size = size, size + 1
    while index > 0 and heap.key[(index - 1) >> 1] > key:
        above = (index - 1) >> 1
        heap.position[heap.item[above]] = index
        heap.item[index], heap.key[index] = heap.item[above], heap.key[above]
        index = above
    heap.item[index], heap.key[index], heap.position[item] = item, key, index
    return size


@kernel_step
def pop(heap: Heap, size: int) -> int:
    """Take out the first item, which leaves one fewer."""
    top, item, key, index = wide(heap.item[0]), heap.item[size - 1], heap.key[size - 1], 0
    while 2 * index + 2 < size:
        below = 2 * index + 1
        if below + 2 < size and heap.key[below + 1] < heap.key[below]:
            below += 1
        if heap.key[below] >= key:
            break
        heap.position[heap.item[below]] = index
        heap.item[index], heap.key[index] = heap.item[below], heap.key[below]
        index = below
    heap.item[index], heap.key[index], heap.position[item] = item, key, index
    heap.position[top] = -1
    return top

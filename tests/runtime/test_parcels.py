"""What a worker does with the parcels that reach it."""

import pickle

import numpy as np

from resist._runtime.parcels import CACHE_LINE, Packer, Parcel, SentOnce


class State(SentOnce):
    """It unpickles as its array."""

    def __reduce__(self):
        return np.asarray, (np.arange(100.0),)


def delivered(_, parcel):
    """A transport may leave each buffer read-only, and at an odd address."""
    buffers = []
    payload = pickle.dumps(parcel, 5, buffer_callback=buffers.append)
    return pickle.loads(payload, buffers=[memoryview(b"." + bytes(one))[1:] for one in buffers])


def test_tasks_share_one_aligned_copy_of_what_lasts():
    packer, state = Packer(delivered), State()
    stages = [packer.pack([name, state]) for name in ("walks", "tail")]
    first, second = (next(reversed(parcels.values())).shared(parcels) for parcels in stages)
    assert (first[0], second[0], first[1].tolist()) == ("walks", "tail", list(range(100)))
    assert first[1] is second[1]
    assert first[1].ctypes.data % CACHE_LINE == 0


def test_a_block_may_change_its_copy_and_be_run_again():
    parcel = Parcel.of(np.zeros(3))
    parcel.copy()[:] = 1
    assert not parcel.copy().any()

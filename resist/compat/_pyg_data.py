"""PyTorch Geometric's Data and Batch: the graphs in them, and what belongs to their edges."""

import copy
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch_geometric.data import Batch, Data
from torch_geometric.typing import TensorFrame
from torch_geometric.utils import select

from resist._errors import InputError
from resist._types import Mask, Offsets

# PyTorch Geometric's own attributes that are as long as edge_index only by chance.
NEVER_PER_EDGE = {"x", "pos", "face", "batch", "ptr", "n_id", "input_id"}
NEVER_PER_EDGE |= {"num_sampled_nodes", "num_sampled_edges"}


def ends_of(data: Data) -> Offsets:
    ends, n = data.edge_index.cpu().numpy().astype(np.int64), data.num_nodes
    if ends.size and not 0 <= ends.min() <= ends.max() < n:
        raise InputError(f"edge_index must name vertices 0 to {n - 1}; check it and num_nodes")
    return ends


def graphs_in(data: Data) -> Iterator[tuple[Offsets, Offsets, Offsets, int]]:
    """For each graph: the places of its arcs, their ends in its own numbering, and its size."""
    ends, owner = ends_of(data), _owners(data)
    if len(owner) < data.num_nodes or (owner[ends[0]] != owner[ends[1]]).any():
        raise InputError("an edge or a vertex is in no one graph of the batch; sparsify it earlier")
    count = int(owner.max(initial=0)) + 1
    for nodes, arcs in zip(_groups(owner, count), _groups(owner[ends[0]], count), strict=True):
        u, v = np.searchsorted(nodes, ends[:, arcs])
        yield arcs, u, v, len(nodes)


def with_edges(data: Data, kept: Mask, written: dict[str, Any]) -> Data:
    """A copy with the arcs that are `kept`. `written` holds new attributes for those arcs.

    A Batch is never split and joined again, as its other data need not fit its slices any more.
    """
    result, layout = copy.copy(data), _Layout(data)
    filtered = [key for key, _ in data if key not in written and layout.is_per_edge(key)]
    if not kept.all():
        for key in filtered:
            result[key] = _selected(data, key, data[key], kept)
        for key in filter(layout.is_per_edge_by_graph, data.keys()):
            pieces = zip(data[key], np.split(kept, layout.edges[1:-1]), strict=True)
            result[key] = [_selected(data, key, *piece) for piece in pieces]
    for key, value in written.items():
        result[key] = value
    if result.num_nodes != data.num_nodes:
        result.num_nodes = data.num_nodes
    if layout.is_sliced:
        bounds = torch.from_numpy(np.append(0, kept.cumsum())[layout.edges])
        _reslice(result, [*(key for key in filtered if key in layout.slices), *written], bounds)
        if not (hasattr(data, "_num_nodes") or {"x", "pos"} & set(layout.slices) or kept.all()):
            # Its graphs would count their vertices by the edges that are left.
            result._num_nodes = np.diff(layout.nodes).tolist()
    return result


class _Layout:
    """Where each graph's part of the arcs and of the vertices begins, and what is laid out alike.

    A Data object is one graph, and so is a Batch that no longer knows where its graphs' arcs lie.
    """

    def __init__(self, data: Data) -> None:
        self._data = data
        self.slices: dict[str, Any] = {}
        self.edges, self.nodes = [0, data.num_edges], [0, data.num_nodes]
        stored = getattr(data, "_slice_dict", {})
        self.is_sliced = "edge_index" in stored and stored["edge_index"][-1] == data.num_edges
        if self.is_sliced:
            self.slices = stored
            self.edges = stored["edge_index"].tolist()
            self.nodes = [0, *np.bincount(_owners(data), minlength=data.num_graphs).cumsum()]

    def is_per_edge(self, key: str) -> bool:
        """Slices that still fit a value tell more than its length."""
        data, stem = self._data, key.rpartition("_")[0]
        if _length(data, key, data[key]) != data.num_edges:
            return False
        if stem in self.slices and key not in self.slices:
            if key == f"{stem}_ptr":
                return False
            if key == f"{stem}_batch":
                return self.is_per_edge(stem)
        cuts = self.slices.get(key)
        if isinstance(cuts, torch.Tensor) and cuts.ndim == 1 and cuts[-1] == data.num_edges:
            return self._is_like_edges(key, cuts.tolist())
        return _may_be_per_edge(data, key, data.num_edges == data.num_nodes)

    def is_per_edge_by_graph(self, key: str) -> bool:
        """A Batch does not join lists or NumPy arrays, but holds a list with one for each graph."""
        pieces = self._data[key]
        if key not in self.slices or not isinstance(pieces, list):
            return False
        if not all(isinstance(piece, list | tuple | np.ndarray) for piece in pieces):
            return False
        lengths = [_length(self._data, key, piece) for piece in pieces]
        return self._is_like_edges(key, [0, *np.cumsum(lengths)])

    def _is_like_edges(self, key: str, cuts: list[int]) -> bool:
        return cuts == self.edges and _may_be_per_edge(self._data, key, cuts == self.nodes)


def _may_be_per_edge(data: Data, key: str, fits_vertices: bool) -> bool:
    """PyTorch Geometric goes by length alone, which link labels and vertices can share."""
    if key in NEVER_PER_EDGE:
        return False
    words = key.split("_")
    for stop in range(1, len(words) + 1):
        pairs = "_".join([*words[:stop], "index"])
        if pairs != "edge_index" and pairs in data and np.shape(data[pairs])[:-1] == (2,):
            return False  # It belongs to another list of pairs, as edge_label does.
    return not fits_vertices or key == "e_id" or bool({"edge", "edges"} & set(words))


def _length(data: Data, key: str, value: Any) -> int:
    """Along the axis on which a Batch joins it, or -1 if there is none."""
    if isinstance(value, list | tuple | TensorFrame):
        return len(value)
    if not isinstance(value, torch.Tensor | np.ndarray) or value.ndim == 0:
        return -1
    axis = data.__cat_dim__(key, value)
    return value.shape[axis] if isinstance(axis, int) and axis < value.ndim else -1


def _selected(data: Data, key: str, value: Any, kept: Mask) -> Any:
    if isinstance(value, list | tuple):
        return list(compress(value, kept))
    axis = data.__cat_dim__(key, value)
    if isinstance(value, np.ndarray):
        return value.compress(kept, axis)
    return select(value, torch.from_numpy(kept).to(value.device), axis)


def _reslice(batch: Batch, keys: list[str], bounds: Any) -> None:
    """The dicts are replaced, as the original batch shares them."""
    batch._slice_dict = batch._slice_dict | dict.fromkeys(keys, bounds)
    batch._inc_dict = dict.fromkeys(keys) | batch._inc_dict
    for pointer in (f"{key}_ptr" for key in keys):
        if pointer in batch and pointer not in batch._slice_dict:  # It comes of follow_batch.
            batch[pointer] = bounds.to(batch[pointer].device)


def _owners(data: Data) -> NDArray[Any]:
    """The graph that each vertex is in."""
    if isinstance(data, Batch) and data.batch is not None:
        return data.batch.cpu().numpy()
    offsets = getattr(data, "_inc_dict", {}).get("edge_index")
    starts = [0] if offsets is None else offsets.tolist()
    return np.searchsorted(starts, np.arange(data.num_nodes), "right") - 1


def _groups(owner: NDArray[Any], count: int) -> list[Offsets]:
    """The places of each value from 0 to count - 1, ascending."""
    ends = np.cumsum(np.bincount(owner, minlength=count))
    return np.split(np.argsort(owner, kind="stable"), ends[:-1])

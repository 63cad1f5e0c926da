"""PyTorch Geometric's Data and Batch: the graphs in them, and what belongs to their edges."""

import copy
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch_geometric.data import Batch, Data
from torch_geometric.utils import select

from resist._errors import InputError
from resist._types import Mask, Offsets

# PyTorch Geometric's own attributes that are as long as edge_index only by chance.
NEVER_PER_EDGE = {"x", "pos", "face", "batch", "ptr", "n_id", "input_id"}
NEVER_PER_EDGE |= {"num_sampled_nodes", "num_sampled_edges"}


def members(data: Data) -> list[Data]:
    """The graphs of a Batch, or none if it no longer knows where their edges lie."""
    if not isinstance(data, Batch):
        return []
    try:
        graphs = data.to_data_list()
    except (RuntimeError, IndexError, ValueError):
        return []
    return graphs if sum(graph.num_edges for graph in graphs) == data.num_edges else []


def ends_of(data: Data) -> Offsets:
    ends, n = data.edge_index.cpu().numpy().astype(np.int64), data.num_nodes
    if ends.size and not 0 <= ends.min() <= ends.max() < n:
        raise InputError(f"edge_index must name vertices 0 to {n - 1}; check it and num_nodes")
    return ends


def with_feature(data: Data, name: str, values: Any) -> Data:
    """A copy with a per-edge attribute, which a Batch will hand on to its graphs."""
    return with_edges(data, members(data), np.ones(len(values), bool), {name: values})


def graphs_in(data: Data, graphs: list[Data]) -> Iterator[tuple[Offsets, Offsets, Offsets, int]]:
    """For each graph: the places of its arcs, their ends in its own numbering, and its size."""
    ends, n = ends_of(data), data.num_nodes
    if isinstance(data, Batch) and data.batch is not None:
        owner = data.batch.cpu().numpy()
    else:
        sizes = [graph.num_nodes for graph in graphs] or [n]
        owner = np.repeat(np.arange(len(sizes)), sizes)
    if len(owner) < n or (owner[ends[0]] != owner[ends[1]]).any():
        raise InputError("an edge or a vertex is in no one graph of the batch; sparsify it earlier")
    count = int(owner.max(initial=0)) + 1
    for nodes, arcs in zip(_groups(owner, count), _groups(owner[ends[0]], count), strict=True):
        u, v = np.searchsorted(nodes, ends[:, arcs])
        yield arcs, u, v, len(nodes)


def with_edges(data: Data, graphs: list[Data], kept: Mask, written: dict[str, Any]) -> Data:
    """A copy with the arcs that are `kept`. `written` holds new attributes for those arcs."""
    whole = _filtered(data, kept, written)
    if not graphs:
        return whole
    masks = np.split(kept, np.cumsum([graph.num_edges for graph in graphs])[:-1])
    parts = {key: value.split([int(m.sum()) for m in masks]) for key, value in written.items()}
    thinned = [
        _filtered(graph, mask, {key: parts[key][number] for key in parts})
        for number, (graph, mask) in enumerate(zip(graphs, masks, strict=True))
    ]
    followed = [key for key, _ in thinned[0] if f"{key}_batch" in data]
    batch = Batch.from_data_list(thinned, follow_batch=followed)
    for key, value in whole:
        if key not in batch:  # It was set on the batch itself.
            batch[key] = value
    return batch


def _filtered(data: Data, kept: Mask, written: dict[str, Any]) -> Data:
    result, mask = copy.copy(data), torch.from_numpy(kept)
    for key, value in data:
        if key in written or not _is_per_edge(data, key):
            continue
        axis = data.__cat_dim__(key, value)
        if isinstance(value, np.ndarray):
            result[key] = value.compress(kept, axis)
        elif isinstance(value, list | tuple):
            result[key] = list(compress(value, kept))
        else:
            result[key] = select(value, mask.to(value.device), axis)
    for key, value in written.items():
        result[key] = value
    if result.num_nodes != data.num_nodes:
        result.num_nodes = data.num_nodes
    return result


def _is_per_edge(data: Data, key: str) -> bool:
    """PyTorch Geometric goes by length alone, which link labels and vertices can share."""
    if key == "edge_index":
        return True
    if key in NEVER_PER_EDGE:
        return False
    words = key.split("_")
    for stop in range(1, len(words) + 1):
        pairs = "_".join([*words[:stop], "index"])
        if pairs != "edge_index" and pairs in data and np.shape(data[pairs])[:-1] == (2,):
            return False  # It belongs to another list of pairs, as edge_label does.
    if data.num_edges == data.num_nodes and not (key == "e_id" or {"edge", "edges"} & set(words)):
        return False
    value = data[key]
    if not isinstance(value, torch.Tensor | np.ndarray):
        return data.is_edge_attr(key)
    axis = data.__cat_dim__(key, value)
    return value.ndim > 0 and isinstance(axis, int) and value.shape[axis] == data.num_edges


def _groups(owner: NDArray[Any], count: int) -> list[Offsets]:
    """The places of each value from 0 to count - 1, ascending."""
    ends = np.cumsum(np.bincount(owner, minlength=count))
    return np.split(np.argsort(owner, kind="stable"), ends[:-1])

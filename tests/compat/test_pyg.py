import sys

import numpy as np
import pytest
from scipy import sparse

from families import complete, expander
from oracles import resistances, worst_error
from spectra import DENSE, error

torch = pytest.importorskip("torch")
pyg = pytest.importorskip("torch_geometric")
ours = pytest.importorskip("resist.compat.pyg", exc_type=ModuleNotFoundError)
ResistanceSparsify, AddEdgeResistance = ours.ResistanceSparsify, ours.AddEdgeResistance


def as_data(adjacency, **attributes):
    return pyg.data.Data(
        edge_index=torch.tensor(np.array(adjacency.nonzero())).long(), **attributes
    )


def as_matrix(data, weight="edge_weight"):
    return sparse.csr_array((data[weight].detach().numpy().ravel(), tuple(data.edge_index.numpy())))


def test_every_per_edge_attribute_is_filtered_alike(seed):
    adjacency = DENSE["log-normal"](100, seed)
    data = as_data(adjacency, x=torch.ones(100, 3), strength=torch.tensor(adjacency.data).float())
    data.edge_attr, data.names = data.edge_index.T.clone(), data.edge_index[0].tolist()
    before = data.clone()
    result = ResistanceSparsify(n_edges=900, weight="strength", rng=seed)(data)
    assert result.num_edges == 1800
    assert result.validate()
    assert result.x is data.x
    assert torch.equal(result.edge_attr, result.edge_index.T)
    assert result.names == result.edge_index[0].tolist()
    assert result.strength.dtype == torch.float32
    assert "edge_weight" not in result
    assert pyg.utils.is_undirected(result.edge_index, result.strength)
    assert error(adjacency, as_matrix(result, "strength")) < 0.3
    assert all(torch.equal(data[key], before[key]) for key in ("edge_index", "strength"))


def test_in_a_pipeline_with_self_loops_and_a_convolution(seed):
    steps = [pyg.transforms.AddSelfLoops(), ResistanceSparsify(eps=0.5, rng=seed)]
    result = pyg.transforms.Compose(steps)(as_data(complete(60), x=torch.ones(60, 2)))
    matrix = as_matrix(result).toarray()
    assert np.array_equal(matrix.diagonal(), np.ones(60))
    assert error(complete(60), matrix - np.eye(60)) <= 0.5
    assert pyg.nn.GCNConv(2, 4)(result.x, result.edge_index, result.edge_weight).isfinite().all()


@pytest.mark.parametrize("dtype", [torch.int64, torch.bfloat16, torch.float64])
def test_weights_of_other_types_and_shapes(dtype):
    data = as_data(complete(20), num_nodes=20, edge_weight=torch.full((380, 1), 3, dtype=dtype))
    kept = ResistanceSparsify(keep=0.4, reweight=False)(data).edge_weight
    assert torch.equal(kept, data.edge_weight[:152])
    scaled = ResistanceSparsify(keep=0.4)(data).edge_weight
    assert scaled.shape == (152, 1)
    assert scaled.sum().item() == pytest.approx(3 * 380, rel=0.02)


@pytest.mark.filterwarnings("ignore:Unable to accurately infer")
def test_one_direction_and_no_node_count():
    data = as_data(sparse.triu(complete(20)))
    result = ResistanceSparsify(n_edges=1, connected=False, reweight=False, rng=0)(data)
    assert (result.num_nodes, result.num_edges) == (20, 1)
    assert "edge_weight" not in result


def test_gradients_reach_the_original_weights():
    weights = torch.ones(90, requires_grad=True)
    data = as_data(complete(10), num_nodes=10, edge_weight=weights)
    ResistanceSparsify(n_edges=20)(data).edge_weight.sum().backward()
    assert weights.grad.count_nonzero() == 40


def test_torch_seeds_it():
    data, transform = as_data(complete(20), num_nodes=20), ResistanceSparsify(keep=0.3)
    torch.manual_seed(0)
    first, second = transform(data), transform(data)
    torch.manual_seed(0)
    assert torch.equal(transform(data).edge_index, first.edge_index)
    assert not torch.equal(first.edge_index, second.edge_index)
    assert repr(transform) == "ResistanceSparsify(keep=0.3)"


def test_what_is_refused():
    with pytest.raises(ValueError, match="exactly one"):
        ResistanceSparsify()
    with pytest.raises(TypeError, match="to_homogeneous"):
        ResistanceSparsify(keep=0.5)(pyg.data.HeteroData())
    data = as_data(
        complete(4), num_nodes=4, edge_attr=torch.ones(12, 2), edge_weight=torch.arange(1, 13)
    )
    with pytest.raises(ValueError, match="one number for each"):
        ResistanceSparsify(keep=0.5, weight="edge_attr")(data)
    with pytest.raises(ValueError, match="symmetrize"):
        ResistanceSparsify(keep=0.5)(data)
    assert ResistanceSparsify(keep=0.5, symmetrize="mean")(data).num_edges == 6


@pytest.mark.parametrize("options", [{}, {"split_labels": True}, {"key": "y"}])
def test_link_labels_are_not_thinned(options, seed):
    torch.manual_seed(seed)
    data = as_data(expander(60, 12, seed), x=torch.ones(60, 2))
    ratio = 2.0 if "split_labels" in options else 1.0
    split = pyg.transforms.RandomLinkSplit(is_undirected=True, neg_sampling_ratio=ratio, **options)
    train = split(data)[0]
    labels = [key for key, _ in train if key not in ("x", "edge_index")]
    assert train.num_edges in [train[key].shape[-1] for key in labels]
    train.edge_attr = train.edge_index[0].numpy()
    result = ResistanceSparsify(keep=0.5)(train)
    assert result.num_edges == 2 * round(train.num_edges / 4)
    assert all(result[key] is train[key] for key in labels)
    assert np.array_equal(result.edge_attr, result.edge_index[0])


def test_vertex_data_stays_when_there_are_as_many_arcs_as_vertices():
    per_vertex = {"x": torch.eye(20), "names": list(range(20)), "knowledge": torch.ones(20)}
    data = as_data(complete(5), y=torch.ones(20), face=torch.ones(3, 20), **per_vertex)
    data.edge_type, data.edge_names = data.edge_index[0], data.edge_index[1].tolist()
    result = ResistanceSparsify(n_edges=5)(data)
    assert all(result[key] is data[key] for key in ("y", "face", *per_vertex))
    assert [result.edge_type.tolist(), result.edge_names] == result.edge_index.tolist()
    assert result.num_edges == 10


def labelled(n):
    data = as_data(complete(n), x=torch.rand(n, 2), y=torch.tensor([n]), title=f"K{n}")
    data.edge_attr, data.names = data.edge_index.T.clone(), data.edge_index[0].tolist()
    return data


def test_each_graph_of_a_batch_has_its_own_budget(seed):
    graphs, transform = (
        [labelled(n) for n in (30, 1, 6, 12)],
        ResistanceSparsify(keep=0.4, rng=seed),
    )
    batch = pyg.data.Batch.from_data_list(graphs, follow_batch=["edge_attr"])
    batch.source = batch.edge_index[0]
    result = transform(batch)
    assert [graph.num_edges for graph in result.to_data_list()] == [348, 0, 12, 52]
    for found, graph in zip(result.to_data_list(), graphs, strict=True):
        alone = transform(graph)
        for key in ("edge_index", "edge_weight", "edge_attr", "x", "y"):
            assert torch.equal(found[key], alone[key])
        assert (found.names, found.title) == (alone.names, graph.title)
    assert torch.equal(result.source, result.edge_index[0])
    assert torch.equal(result.edge_attr_batch, result.batch[result.edge_index[0]])
    assert [graph.num_edges for graph in batch.to_data_list()] == [870, 0, 30, 132]


BOTH = [ResistanceSparsify(keep=0.5, rng=0), AddEdgeResistance(rng=0)]
CHANGES = {
    "flattened": lambda batch: batch.y.view(-1),
    "transposed": lambda batch: batch.y.T,
    "spread": lambda batch: batch.y[batch.batch],
    "summed": lambda batch: batch.y.sum(),
    "listed": lambda batch: batch.y.view(-1).tolist(),
    "in a dict": lambda batch: {"target": batch.y},
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("transform", BOTH, ids=repr)
def test_only_the_per_edge_data_of_a_batch_changes(transform, change):
    graphs = [labelled(n).update({"y": torch.rand(1, 3)}) for n in (8, 9, 10, 11)]
    batch = pyg.data.Batch.from_data_list(graphs, follow_batch=["x", "edge_attr"])
    batch.y, batch.x = CHANGES[change](batch), batch.x.repeat(2, 1).view(38, 4)
    batch.title = [*batch.title, "and one more"]
    result = transform(batch)
    for key in ("y", "x", "title", "batch", "ptr", "x_batch", "x_ptr"):
        assert result[key] is batch[key]
    owners = result.batch[result.edge_index[0]]
    assert torch.equal(result.edge_attr + result.ptr[owners, None], result.edge_index.T)
    assert result.edge_attr_ptr.diff().tolist() == owners.bincount().tolist()
    assert [len(names) for names in result.names] == owners.bincount().tolist()


def test_the_slices_of_a_batch_tell_what_lengths_cannot():
    """There are as many arcs as vertices, and as values of `y`."""
    graphs = [as_data(complete(5), num_nodes=n, y=torch.ones(40 - n)) for n in (5, 35)]
    for graph in graphs:
        graph.cost, graph.ends = graph.edge_index[0], graph.edge_index.T.numpy()
        graph.ages = torch.ones(graph.num_nodes)
    batch = pyg.data.Batch.from_data_list(graphs, follow_batch=["cost", "y"])
    result = ResistanceSparsify(n_edges=6)(batch)
    assert all(result[key] is batch[key] for key in ("y", "y_batch", "ages"))
    assert result.cost_batch.tolist() == [0] * 12 + [1] * 12
    for graph in result.to_data_list():
        assert torch.equal(graph.cost, graph.edge_index[0])
        assert np.array_equal(graph.ends, graph.edge_index.T)


def test_a_pointer_as_long_as_the_arcs_stays():
    parts = [complete(2), complete(1), complete(2)]
    graphs = [as_data(part, x=torch.ones(part.shape[0], 1)) for part in parts]
    batch = pyg.data.Batch.from_data_list(graphs, follow_batch=["x"])
    result = ResistanceSparsify(n_edges=0, connected=False)(batch)
    assert (result.num_edges, result.x_ptr.tolist()) == (0, [0, 2, 3, 5])


def test_data_that_was_spread_to_the_edges_of_a_batch_follows_them():
    batch = pyg.data.Batch.from_data_list([labelled(n) for n in (6, 9)])
    batch.y = batch.y[batch.batch[batch.edge_index[0]]]
    graphs = ResistanceSparsify(n_edges=10)(batch).to_data_list()
    assert [graph.y.tolist() for graph in graphs] == [[6] * 20, [9] * 20]


@pytest.mark.parametrize(
    ("size", "kept"),
    [
        ({"keep": 0.5}, [22, 29, 18]),
        ({"n_edges": 20}, [20, 29, 19]),
        ({"mean_degree": 1}, [9, 29, 18]),
    ],
)
def test_a_graph_of_a_batch_keeps_a_spanning_forest_at_least(size, kept, seed):
    path = sparse.diags([np.ones(29)] * 2, [-1, 1])
    parts = [complete(10), path, sparse.block_diag([complete(3), sparse.csr_array(path)[:17, :17]])]
    graphs = [as_data(part, num_nodes=part.shape[0]) for part in parts]
    batch = pyg.data.Batch.from_data_list(graphs)
    result = ResistanceSparsify(**size, rng=seed)(batch)
    assert [graph.num_edges // 2 for graph in result.to_data_list()] == kept
    assert sparse.csgraph.connected_components(as_matrix(result))[0] == 4
    assert ResistanceSparsify(**size, connected=False)(batch)[1].num_edges < 58
    with pytest.raises(ValueError, match="connected=False"):
        ResistanceSparsify(**size)(graphs[1])


@pytest.mark.filterwarnings("ignore:Unable to accurately infer")
def test_a_batch_with_no_node_counts_keeps_its_vertices():
    batch = pyg.data.Batch.from_data_list([as_data(complete(n)) for n in (20, 9)])
    result = ResistanceSparsify(n_edges=1, connected=False, rng=0)(batch)
    sizes = [(graph.num_nodes, graph.num_edges) for graph in result.to_data_list()]
    assert (result.num_nodes, sizes) == (29, [(20, 2), (9, 2)])


def test_a_refusal_says_what_is_wrong_with_a_batch():
    batch = pyg.data.Batch.from_data_list([as_data(complete(3), num_nodes=3)] * 2)
    batch.edge_weight = torch.tensor([1] * 6 + [-1] * 6)
    with pytest.raises(ValueError, match="graph 1 of the batch"):
        ResistanceSparsify(keep=1, symmetrize="max")(batch)
    batch.edge_index[1, 0] = 5
    with pytest.raises(ValueError, match="no one graph"):
        ResistanceSparsify(keep=1)(batch)
    batch.edge_weight = batch.edge_weight * 1j
    with pytest.raises(TypeError, match="real numbers"):
        ResistanceSparsify(keep=1)(batch)


def test_a_batch_whose_edges_were_changed():
    batch = pyg.data.Batch.from_data_list([as_data(complete(n), num_nodes=n) for n in (9, 20)])
    result = ResistanceSparsify(n_edges=20)(pyg.transforms.AddSelfLoops()(batch))
    assert result.batch[result.edge_index[0]].bincount().tolist() == [49, 60]


@pytest.mark.parametrize("weighted", [False, True])
def test_a_repeated_arc(weighted):
    data = as_data(complete(10), num_nodes=10)
    data.edge_index = data.edge_index[:, [*range(90), 0]]
    if weighted:
        data.edge_weight = 1.0 + data.edge_index.sum(dim=0)
    result = ResistanceSparsify(n_edges=20)(data)
    arcs = result.edge_index.T.tolist()
    assert len(result.edge_index.unique(dim=1).T) == 40
    assert arcs.count([0, 1]) == 2 * arcs.count([1, 0])


def test_weights_that_overflow_are_refused_with_a_remedy():
    data = as_data(complete(20), num_nodes=20, edge_weight=torch.full((380,), 3e4).half())
    with pytest.raises(ValueError, match=r"float16.*double"):
        ResistanceSparsify(keep=0.2)(data)
    data.edge_weight = data.edge_weight.double()
    total = ResistanceSparsify(keep=0.2, rng=0)(data).edge_weight.sum().item()
    assert total == pytest.approx(380 * 3e4, 0.2)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning", "ignore:This DataLoader")
def test_a_generator_gives_fresh_draws_in_a_loaders_workers():
    transform = ResistanceSparsify(keep=0.3, rng=np.random.default_rng(0))
    loader = torch.utils.data.DataLoader(
        [as_data(complete(20), num_nodes=20)] * 4,
        collate_fn=lambda graphs: str(transform(graphs[0]).edge_index.tolist()),
        num_workers=2,
        multiprocessing_context="fork",
    )
    assert len({*loader, *loader}) == 8


def test_repr_shows_every_option():
    options = {"reweight": False, "connected": False, "weight": "w", "symmetrize": "max"}
    options = {"n_edges": 9, **options, "failure": 0.5, "rng": 0, "workers": 1}
    listed = ", ".join(f"{name}={value!r}" for name, value in options.items())
    assert repr(ResistanceSparsify(**options)) == f"ResistanceSparsify({listed})"
    fresh = ResistanceSparsify(eps=0.5, rng=np.random.default_rng())
    assert repr(fresh) == "ResistanceSparsify(eps=0.5, rng=Generator)"


def test_vertices_out_of_range_are_refused():
    with pytest.raises(ValueError, match="0 to 2"):
        ResistanceSparsify(keep=1)(as_data(complete(4), num_nodes=3))


def test_resistances_as_a_feature(seed):
    adjacency = DENSE["log-normal"](40, seed)
    data = as_data(adjacency, num_nodes=40, edge_weight=torch.tensor(adjacency.data))
    exact = resistances(adjacency)[adjacency.nonzero()]
    found = AddEdgeResistance(rng=seed)(data).edge_resistance
    assert found.dtype == torch.float64
    assert worst_error(found, exact) <= 0.1
    assert "edge_resistance" not in data
    data.edge_attr = torch.ones(adjacency.nnz, 2)
    batch = AddEdgeResistance(attr_name=None)(pyg.data.Batch.from_data_list([data, data]))
    assert batch.edge_attr.shape == (2 * adjacency.nnz, 3)
    assert worst_error(batch.to_data_list()[1].edge_attr[:, 2], exact) <= 0.1
    assert repr(AddEdgeResistance(eps=0.2)) == "AddEdgeResistance(eps=0.2)"


def test_resistances_of_odd_arcs():
    ends = torch.tensor([[0, 1, 0, 2, 2], [1, 2, 2, 2, 3]])
    data = pyg.data.Data(edge_index=ends, edge_weight=torch.tensor([1, 2, 0, 1, 0]), num_nodes=4)
    assert worst_error(AddEdgeResistance()(data).edge_resistance, [1, 0.5, 1.5, 0, np.inf]) < 1e-6
    data.edge_weight = torch.full((5,), 1e-6, dtype=torch.float16)
    with pytest.raises(ValueError, match="double"):
        AddEdgeResistance()(data)

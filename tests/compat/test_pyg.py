import numpy as np
import pytest
from scipy import sparse

from families import complete
from spectra import DENSE, error

torch = pytest.importorskip("torch")
pyg = pytest.importorskip("torch_geometric")
ResistanceSparsify = pytest.importorskip(
    "resist.compat.pyg", exc_type=ModuleNotFoundError
).ResistanceSparsify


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

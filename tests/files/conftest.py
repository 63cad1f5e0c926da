import pytest

import resist


@pytest.fixture
def read(tmp_path):
    """read_graph on the given text or bytes."""

    def read(content, name="graph.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return resist.read_graph(tmp_path / name, **options)

    return read


@pytest.fixture
def edges_of():
    """{(label, label): weight}, the lesser label first."""

    def edges_of(graph):
        entries, labels = graph.adjacency.tocoo(), graph.labels.tolist()
        arcs = zip(entries.row, entries.col, entries.data.tolist(), strict=True)
        return {(labels[u], labels[v]): w for u, v, w in arcs if labels[u] < labels[v]}

    return edges_of

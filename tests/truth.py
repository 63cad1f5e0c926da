"""Every answer for a graph with any weights, by dense star-mesh transforms.

They only add, multiply and divide positive numbers, so no digit is lost. Results are long doubles,
whose exponents hold any product of weights. Nothing here shares code with the package.
"""

from functools import cached_property
from unittest import SkipTest

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

LONG = np.longdouble
# Where a long double is only a double, tests of weights near the ends of that range are skipped.
HAS_RANGE = np.finfo(LONG).maxexp > 4096
# Doubles, and so BLAS, will do for weights that span up to this many bits.
DOUBLE_BITS = 900
PANEL = 64
# Up to this many vertices, there is time to ground each one in turn.
FEW = 64


def star_mesh(mesh, count):
    """Eliminates the first vertices in place, and returns their pivots.

    Only entries above the diagonal count. Their rows become shares of the pivot, and the rest the
    Schur complement.
    """
    pivots = np.empty(count, mesh.dtype)
    for first in range(0, count, PANEL):
        last = min(first + PANEL, count)
        for k in range(first, last):
            mesh[k, k + 1 :] += (pivots[first:k] * mesh[first:k, k]) @ mesh[first:k, k + 1 :]
            pivots[k] = mesh[k, k + 1 :].sum()
            mesh[k, k + 1 :] /= pivots[k]
        shares = mesh[first:last, last:]
        for at in range(0, len(mesh) - last, 4 * PANEL):
            stars = shares[:, at : at + 4 * PANEL].T * pivots[first:last]
            mesh[last + at : last + at + 4 * PANEL, last + at :] += stars @ shares[:, at:]
    return pivots


def _in_range(weights):
    """(the dense weights over a unit, that unit), in doubles if they are enough and save time."""
    low, high = np.frexp([weights.data.min(initial=np.inf), weights.data.max(initial=0)])[1]
    if max(-low, high) > DOUBLE_BITS // 2 and not HAS_RANGE:
        raise SkipTest("a long double is only a double here")
    unit = np.ldexp(LONG(1), (low + high) // 2)
    dtype = float if weights.shape[0] > FEW and high - low <= DOUBLE_BITS else LONG
    return (weights.astype(LONG) / unit).astype(dtype).toarray(), unit


def _backward(mesh, pivots, is_green):
    """From the ground, which is last, to the first vertex: the Green's function, or resistances.

    The latter subtract, but nothing that is over 2 n times the result.
    """
    n = len(mesh)
    table = np.zeros_like(mesh)
    for last in range(n - 1, 0, -PANEL):
        first = max(last - PANEL, 0)
        far = mesh[first:last, last:] @ table[last:, last:]
        for k in reversed(range(first, last)):
            shares, inside = mesh[k, k + 1 :], last - k - 1
            row = shares[:inside] @ table[k + 1 : last, k + 1 :]
            row[:inside] += table[k + 1 : last, last:] @ shares[inside:]
            row[inside:] += far[k - first]
            if is_green:
                table[k, k] = 1 / pivots[k] + shares @ row
            else:
                row += 1 / pivots[k] - shares @ row / 2
            table[k, k + 1 :], table[k + 1 : last, k] = row, row[:inside]
        table[last:, first:last] = table[first:last, last:].T
    return table


def resistances_among(adjacency, vertices):
    """For a few vertices of a large connected graph, as floats."""
    order = np.r_[np.setdiff1d(np.arange(adjacency.shape[0]), vertices), vertices]
    (mesh, unit), at = _in_range(sparse.csr_array(adjacency)[order][:, order]), -len(vertices)
    pivots = star_mesh(mesh, len(order) - 1)
    with np.errstate(over="ignore"):
        return (_backward(mesh[at:, at:], pivots[at + 1 :], False) / unit).astype(float)


class Connected:
    """The vertices are in an order that ends with the heaviest, which is the ground."""

    def __init__(self, weights):
        self.weights, self.n = weights, weights.shape[0]
        self.degrees = weights.astype(LONG).sum(axis=1)

    @cached_property
    def _eliminated(self):
        mesh, unit = _in_range(self.weights)
        return mesh, star_mesh(mesh, self.n - 1), unit

    @cached_property
    def log_trees(self):
        _, pivots, unit = self._eliminated
        return np.log(pivots.astype(LONG) * unit).sum()

    @cached_property
    def green(self):
        mesh, pivots, unit = self._eliminated
        return _backward(mesh, pivots, True).astype(LONG) / unit

    @cached_property
    def resistances(self):
        mesh, pivots, unit = self._eliminated
        return _backward(mesh, pivots, False).astype(LONG) / unit

    def potentials(self, currents):
        """green @ currents, in a time that only grows as n^2."""
        (mesh, pivots, unit), found = self._eliminated, currents.astype(LONG)
        for k in range(self.n - 1):
            found[k + 1 :] += found[k] * mesh[k, k + 1 :]
        found = np.r_[found[:-1] / pivots / unit, 0]
        for k in reversed(range(self.n - 1)):
            found[k] += mesh[k, k + 1 :] @ found[k + 1 :]
        return found

    def gap(self):
        """1 over the top eigenvalue of D^1/2 G D^1/2, away from the constants."""
        root = np.sqrt(self.degrees)
        inverse = root[:, None] * self.green * root
        unit, null = inverse.max(), (root / np.sqrt(self.degrees.sum())).astype(float)
        inverse = (inverse / unit).astype(float)
        inverse -= np.outer(null, null @ inverse)
        inverse -= np.outer(inverse @ null, null)
        if self.n <= 8 * FEW:
            return 1 / (unit * linalg.eigvalsh(inverse)[-1])
        return 1 / (unit * eigsh(inverse, 1, v0=np.cos(np.arange(self.n)), tol=1e-8)[0][0])

    def flows(self):
        """(u, v, the sum over all pairs of each edge's current, how far off that may be)."""
        edges = sparse.triu(self.weights).tocoo()
        u, v, weights = edges.row, edges.col, edges.data.astype(LONG)[:, None]
        if self.n <= FEW:
            # By reciprocity, these are the potentials when the edge's own weight is sent across it.
            currents, doubt = weights * self._by_each_ground()[v, u], np.zeros(len(u))
            return u, v, _differences(currents), doubt
        totals, highest = np.empty(len(u), LONG), self.green.diagonal()
        doubt = 1e-14 * self.n**2 * weights[:, 0] * (highest[u] + highest[v])
        unit = highest.max()
        green = (self.green / unit).astype(self._eliminated[0].dtype)
        for at in np.array_split(np.arange(len(u)), len(u) // 256 + 1):
            totals[at] = weights[at, 0] * unit * _differences(green[u[at]] - green[v[at]])
        return u, v, totals, doubt

    def _by_each_ground(self):
        greens = np.zeros((self.n,) * 3, LONG)
        weights, unit = _in_range(self.weights)
        for ground in range(self.n):
            order = np.roll(np.arange(self.n), -1 - ground)
            mesh = weights[np.ix_(order, order)]
            greens[ground][np.ix_(order, order)] = _backward(
                mesh, star_mesh(mesh, self.n - 1), True
            )
        return greens / unit


def _differences(rows):
    """The sum of |a - b| over the pairs in each row."""
    size = rows.shape[1]
    return np.sort(rows) @ np.arange(1 - size, size, 2, dtype=rows.dtype)


class Truth:
    def __init__(self, adjacency):
        self.adjacency, self.n = sparse.csr_array(adjacency), adjacency.shape[0]
        self.count, self.component = connected_components(self.adjacency != 0)
        degrees = self.adjacency.astype(LONG).sum(axis=1)
        order = np.lexsort((degrees, self.component))
        self.members = np.split(order, np.cumsum(np.bincount(self.component))[:-1])
        self.parts = [Connected(self.adjacency[rows][:, rows]) for rows in self.members]

    @property
    def grounds(self):
        return np.array([rows[-1] for rows in self.members])

    @cached_property
    def resistances(self):
        table = np.full((self.n, self.n), np.inf, LONG)
        np.fill_diagonal(table, 0)
        for rows, part in self._linked():
            table[np.ix_(rows, rows)] = part.resistances
        return table

    def potentials(self, currents):
        """They are 0 at the grounds."""
        found = np.zeros(self.n, LONG)
        for rows, part in self._linked():
            found[rows] = part.potentials(currents[rows])
        return found

    @property
    def log_forests(self):
        """The sum of the components' ln(trees)."""
        return sum((part.log_trees for part in self.parts if part.n > 1), LONG(0))

    @property
    def log_trees(self):
        return self.log_forests if self.count == 1 else -np.inf

    @property
    def diagonal(self):
        def of(part):
            means = part.resistances.mean(axis=1)
            return means - means.mean() / 2

        return self._by_vertex(of)

    @property
    def closeness(self):
        return self._by_vertex(lambda part: 1 / part.resistances.sum(axis=1))

    @property
    def kirchhoff(self):
        return self.resistances.sum() / 2

    @property
    def kemeny(self):
        if self.count > 1:
            return np.inf
        (part,) = self.parts
        return part.degrees @ part.resistances @ part.degrees / part.degrees.sum() / 2

    def quantities(self):
        """By the name of the public function, as floats."""
        found = {
            "resistance_matrix": self.resistances,
            "pseudoinverse_diagonal": self.diagonal,
            "current_flow_closeness": self.closeness,
            "kirchhoff_index": self.kirchhoff,
            "kemeny_constant": self.kemeny,
        }
        with np.errstate(over="ignore"):
            return {name: np.asarray(values).astype(float) for name, values in found.items()}

    @property
    def gap(self):
        return self.parts[0].gap() if self.count == 1 else 0

    @cached_property
    def betweenness(self):
        """(by vertex, by pair of vertices), each with a last axis of the value and its doubt."""
        vertices, edges = np.zeros((self.n, 2)), np.zeros((self.n, self.n, 2))
        for rows, part in self._linked():
            u, v, totals, doubt = part.flows()
            pairs = max((part.n - 1) * (part.n - 2), 2)
            with np.errstate(over="ignore"):
                found = np.minimum(np.column_stack([totals, doubt]) / pairs, 2).astype(float)
            edges[rows[u], rows[v]] = edges[rows[v], rows[u]] = found
            vertices[rows] = edges[rows].sum(axis=1) - [(part.n - 1) / pairs, 0]
        return vertices, edges

    def complement_log_forests(self, is_kept):
        """That of the Schur complement: the graph's, less the pivots of the other vertices."""
        total = LONG(0)
        for rows, part in self._linked():
            if is_kept[rows].any():
                order = np.argsort(is_kept[rows], kind="stable")
                mesh, unit = _in_range(part.weights[order][:, order])
                pivots = star_mesh(mesh, part.n - 1)[np.count_nonzero(~is_kept[rows]) :]
                total += np.log(pivots.astype(LONG) * unit).sum()
        return total

    def _linked(self):
        return [pair for pair in zip(self.members, self.parts, strict=True) if pair[1].n > 1]

    def _by_vertex(self, values_of):
        values = np.zeros(self.n, LONG)
        for rows, part in self._linked():
            values[rows] = values_of(part)
        return values

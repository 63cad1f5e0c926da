"""A sketch as plain numbers and arrays, and back. docs/sketch-format.md lists them.

A file may have been altered, so whatever C will index with is checked on the way in.
"""

import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from resist._elimination.factor import Elimination
from resist._elimination.reduction import Reduction
from resist._engine.estimator.certificate import Certificate
from resist._engine.estimator.finishing import BallGraph, Balls
from resist._errors import InputError
from resist._files.archive import read_archive, write_archive
from resist._files.stored_labels import labels_from_arrays, labels_to_arrays
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._linalg.set_up import SolverSetUp
from resist._native import adjacency
from resist._resistance.core_sketch import CoreSketch
from resist._resistance.oracle import Oracle, ReducingOracle, ScaledOracle, TableOracle
from resist._scales.pieces import Places
from resist._scales.scales import ScaleMap
from resist._types import Info
from resist._walks.walk_table import ROW, WalkTable

VERSION = 2
ELIMINATION, SCALES, PARTS = "elimination.", "scales.", ("small.", "rest.")

Arrays: TypeAlias = Mapping[str, NDArray[Any]]


def save(
    path: str | os.PathLike[str], oracle: Oracle, labels: Labels, eps: float, info: Info
) -> None:
    meta, arrays = flatten(oracle)
    meta |= {"n": labels.n, "eps": eps, "info": info}
    write_archive(path, VERSION, meta, {**arrays, **labels_to_arrays(labels)})


def load(path: str | os.PathLike[str], mmap: bool) -> tuple[Oracle, Labels, float, Info]:
    version, meta, arrays = read_archive(path, newest_version=VERSION, mmap=mmap)
    try:
        n, info = _number(meta, "n", int, 0, 2**31), meta.get("info")
        _require(isinstance(info, dict) and isinstance(info.get("method"), str), "info")
        oracle, eps = rebuild(version, meta, arrays, n), _number(meta, "eps", float, 0, 1)
        return oracle, labels_from_arrays(n, arrays), eps, meta["info"]
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def flatten(oracle: Oracle) -> tuple[Info, Arrays]:
    if isinstance(oracle, TableOracle):
        table = oracle.table
        return {"cut": table.cut, "clipped": table.is_clipped}, {
            "rows": table.rows,
            "slots": table.slots,
        }
    meta: Info = {}
    arrays: dict[str, NDArray[Any]] = {"component": oracle.component}
    if isinstance(oracle, ScaledOracle):
        for prefix, part in zip(PARTS, oracle.parts, strict=True):
            meta[prefix], inner = flatten(part)
            arrays |= {prefix + name: array for name, array in inner.items()}
        assert oracle.map.exponents is not None
        places = vars(oracle.map.places) if oracle.map.places else {}
        scales = {"exponents": oracle.map.exponents, **places}
        return meta, arrays | {SCALES + name: array for name, array in scales.items()}
    if elimination := oracle.reduction.elimination:
        arrays |= {ELIMINATION + name: array for name, array in elimination.arrays().items()}
    if (core := oracle.core) and (set_up := oracle.set_up):
        csr = set_up.csr
        meta, walks = flatten(TableOracle(core.table))
        meta |= {"seed": set_up.seed, "failure": set_up.failure}
        meta |= {"certificate": asdict(core.certificate), "ball_entries": core.balls.most_entries}
        arrays |= walks
        arrays |= {"indptr": csr.indptr, "indices": csr.indices, "weights": csr.weights}
        arrays |= {"tails": core.tails, "field": core.balls.field, "shares": core.balls.shares}
        meta["trap_weight"], arrays["ranges"] = core.balls.graph.trap_weight, core.balls.ranges
        meta["ball_eps"] = core.balls.eps
        arrays |= {"modes": core.balls.modes, "smoothed_modes": core.modes}
    return meta, arrays


def rebuild(version: int, meta: Info, arrays: Arrays, n: int) -> Oracle:
    """`n` is the number of labels. A sketch of a dominant matrix has one vertex more."""
    if version == 1:
        meta, arrays = _from_version_1(meta, arrays)
    oracle = _scaled(meta, arrays) if SCALES + "exponents" in arrays else _unscaled(meta, arrays)
    _require(_size(oracle) in (n, n + 1), "rows" if "component" not in arrays else "component")
    return oracle


def _from_version_1(meta: Info, arrays: Arrays) -> tuple[Info, Arrays]:
    """It had no slow modes, never moved an estimate, and grew balls without regard to traps."""
    if not (isinstance(meta.get("certificate"), dict) and np.ndim(arrays.get("field", 0)) == 3):
        return meta, arrays
    certificate, field = meta["certificate"] | {"rounding": 0.0, "movable": False}, arrays["field"]
    numbers = {"certificate": certificate, "trap_weight": 0.0, "ball_eps": certificate.get("eps")}
    added = {"ranges": np.ones((len(field), 2)), "modes": field[:0], "smoothed_modes": field[:0]}
    return meta | numbers, {**arrays, **added}


def _size(oracle: Oracle) -> int:
    return oracle.table.n if isinstance(oracle, TableOracle) else len(oracle.component)


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}


def _scaled(meta: Info, arrays: Arrays) -> ScaledOracle:
    component, scales = _array(arrays, "component", np.int32, (None,)), _under(SCALES, arrays)
    small, rest = (_unscaled(meta.get(prefix, {}), _under(prefix, arrays)) for prefix in PARTS)
    n, size = len(component), _size(small) + _size(rest)
    exponents, places = _array(scales, "exponents", np.int32, (size,)), None
    if "keys" in scales:
        link, when, position = (
            _array(scales, k, np.int32, (n,)) for k in ("link", "when", "position")
        )
        owner, keys = (
            _array(scales, "owner", np.int32, (None,)),
            _array(scales, "keys", np.int64, (size,)),
        )
        places = Places(link, when, owner, position, keys)
        _require(places.is_valid(component), "scales")
    _require(places is not None or (size, _size(small)) == (n, 0), "scales")
    return ScaledOracle(component, ScaleMap(exponents, places, _size(small)), (small, rest))


def _unscaled(meta: Info, arrays: Arrays) -> TableOracle | ReducingOracle:
    if "component" not in arrays:
        return TableOracle(_table(meta, arrays))
    component, parts = _array(arrays, "component", np.int32, (None,)), _under(ELIMINATION, arrays)
    elimination = Elimination.from_arrays(parts) if parts else None
    _require(elimination is None or len(elimination.tree.order) == len(component), "elimination")
    size = len(elimination.core) if elimination else len(component)
    if "rows" not in arrays:
        _require(elimination is not None and size == 0, "elimination")
        nothing = Csr(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))
        return ReducingOracle(component, Reduction(nothing, elimination), None)
    csr = _graph(arrays, size)
    seed, failure = _number(meta, "seed", int, 0, 2**63), _number(meta, "failure", float, 1e-300, 1)
    core, set_up = _core_sketch(meta, arrays, csr), SolverSetUp(csr, seed, failure)
    return ReducingOracle(component, Reduction(csr, elimination), core, set_up)


def _core_sketch(meta: Info, arrays: Arrays, csr: Csr) -> CoreSketch:
    table, n, numbers = _table(meta, arrays), csr.n, meta.get("certificate")
    _require(table.n == n, "rows")
    fractions = ("eps", "noise", "offset", "bias", "rounding")
    certificate = Certificate(
        **{name: _number(numbers, name, float, 0, 1) for name in fractions},
        **{name: _number(numbers, name, float, 1e-9, 1e9) for name in ("least", "most")},
        movable=_number(numbers, "movable", bool, 0, 2),
    )
    _require(certificate.eps > 0, "eps")
    field = _samples(arrays, "field", n)
    shares = _array(arrays, "shares", np.float64, (len(field),))
    ranges = _array(arrays, "ranges", np.float64, (len(field), 2))
    _require(_finite(shares) and _finite(ranges), "shares")
    graph = BallGraph(csr, _number(meta, "trap_weight", float, 0, 1))
    entries = _number(meta, "ball_entries", int, 0, 2 * csr.m + 1)
    modes, smoothed = (_samples(arrays, name, n, 0) for name in ("modes", "smoothed_modes"))
    balls = Balls(
        graph, field, modes, _number(meta, "ball_eps", float, 1e-300, 1), shares, ranges, entries
    )
    return CoreSketch(table, certificate, _samples(arrays, "tails", n), smoothed, balls)


def _table(meta: Info, arrays: Arrays) -> WalkTable:
    rows = _array(arrays, "rows", np.int64, (None, 4))
    slots = _array(arrays, "slots", np.int32, (None, 2))
    _require(_are_offsets(rows[:, 0], len(slots)), "rows")
    fields = rows.view(ROW)
    _require(_finite(fields["own"]) and _finite(fields["inverse_degree"]), "rows")
    _require(_finite(slots[:, 1].view(np.float32)), "slots")
    return WalkTable(rows, slots, _number(meta, "cut", float, 0, 1), meta.get("clipped") is True)


def _graph(arrays: Arrays, n: int) -> Csr:
    indptr, indices = (
        _array(arrays, "indptr", np.int64, (n + 1,)),
        _array(arrays, "indices", np.int32, (None,)),
    )
    csr = Csr(indptr, indices, _array(arrays, "weights", np.float64, indices.shape))
    _require(csr.m > 0 and _are_offsets(indptr, len(indices)) and adjacency.is_clean(csr), "graph")
    _require(csr.weights.min() > 1e-300 and csr.degrees.max() < 1e300, "graph")
    return csr


def _samples(arrays: Arrays, name: str, n: int, least: int = 1) -> NDArray[Any]:
    dtype = np.float32 if name in arrays and arrays[name].dtype == np.float32 else np.float64
    samples = _array(arrays, name, dtype, (None, n, 64 // np.dtype(dtype).itemsize))
    _require(len(samples) >= least and _finite(samples), name)
    return samples


def _array(arrays: Arrays, name: str, dtype: Any, shape: tuple[int | None, ...]) -> NDArray[Any]:
    _require(
        name in arrays and arrays[name].dtype == dtype and arrays[name].ndim == len(shape), name
    )
    array = arrays[name]
    _require(all(want in (None, size) for want, size in zip(shape, array.shape, strict=True)), name)
    return np.ascontiguousarray(array)


def _number(meta: Any, name: str, kind: type, least: float, below: float) -> Any:
    value = meta.get(name) if isinstance(meta, dict) else None
    _require(type(value) in (kind, int) and least <= value < below, name)  # type: ignore[operator]
    return kind(value)


def _are_offsets(offsets: NDArray[np.int64], total: int) -> bool:
    if len(offsets) == 0 or offsets[0] != 0 or offsets[-1] != total:
        return False
    return bool((offsets[1:] >= offsets[:-1]).all())


def _finite(array: NDArray[Any]) -> bool:
    return bool(np.isfinite(array.min(initial=0)) and np.isfinite(array.max(initial=0)))


def _require(holds: bool, part: str) -> None:
    if not holds:
        raise InputError(f"the sketch is damaged ({part} is not valid); build it again")

"""GraphML, GEXF, GML and Pajek, which networkx or igraph parses."""

import html
import io
import math
import re
import tempfile
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from resist._errors import InputError
from resist._files import spelling, vertex_ids
from resist._files.columns import choose_attribute
from resist._files.listing import Listing, ReadOptions, check_claimed_size, numbered_from
from resist._graph import foreign
from resist._graph.labels import Labels

BEGINNINGS = {
    "graphml": re.compile(rb"(?s)\s*+(?=<).{0,5000}?<graphml"),
    "gexf": re.compile(rb"(?s)\s*+(?=<).{0,5000}?<gexf"),
    "gml": re.compile(rb"(?i)(\s*+(#|creator|version|comment).*+){0,50}\s*+graph\s*+\["),
    "pajek": re.compile(rb"(?i)(\s*+(%|\*network).*+){0,200}\s*+\*vertices\s"),
}
# The first of these that is installed does the work. networkx misreads much of Pajek.
_READERS = {
    "graphml": {"networkx": "read_graphml", "igraph": "Read_GraphML"},
    "gexf": {"networkx": "read_gexf"},
    "gml": {"igraph": "Read_GML", "networkx": "read_gml"},
    "pajek": {"igraph": "Read_Pajek"},
}


def read_with_library(format: str, text: bytes, request: ReadOptions) -> Listing:
    library = next((name for name in _READERS[format] if find_spec(name)), None)
    if library is None:
        raise InputError(
            f"{format} files are read through {' or '.join(_READERS[format])}; install the extra, "
            'with pip install "resist-graph[formats]"'
        )
    _check_parts(format, text, request)
    graph = _parse(format, library, text)
    defaults = graph.graph.get("edge_default", {}) if library == "networkx" else {}
    attributes = {
        str(name): [defaults.get(name) if _is_absent(value) else value for value in values]
        for name, values in foreign.edge_attributes(graph).items()
    }
    numbers = {name: list(map(_number, values)) for name, values in attributes.items()}
    numeric = [
        name
        for name, values in numbers.items()
        if any(
            x == x and cell is not None for x, cell in zip(values, attributes[name], strict=True)
        )
        or name == "weight"
    ]
    table, weight = foreign.edge_table(graph, None), choose_attribute(numeric, request)
    u, v, values = table.u, table.v, None if weight is None else np.array(numbers[weight])
    if not table.directed:
        u, v = np.minimum(u, v), np.maximum(u, v)
    if values is None and len(np.unique(u.astype(np.int64) << 32 | v)) < len(u):
        values = table.weights  # Parallel edges add up, as they do in a graph object.
    description = (
        f"{format} through {library}, {f'weights in {weight!r}' if weight else 'no weights'}"
    )
    labels = _labels(format, library, graph, request)
    return Listing(description, "matrix" if table.directed else "triangle", labels, u, v, values)


def _check_parts(format: str, text: bytes, request: ReadOptions) -> None:
    """What the libraries would pass over in silence."""
    if format == "pajek":
        if size := re.search(rb"(?i)\*vertices\s+(\d{1,30})", text):
            check_claimed_size(int(size[1]), len(text))
        if len(set(re.findall(rb"(?im)^\*(arcs|edges).*\s+\d", text.lower()))) > 1:
            request.doubts.append(
                "the file has both arcs and edges, and all were read as the kind that comes last; "
                "if that is wrong, list them under one heading"
            )
    elif len(re.findall(rb"<graph[\s>]" if format != "gml" else rb"(?m)^graph\s*\[", text)) > 1:
        request.doubts.append("the file has several graphs, and the first was read; split it")


def _parse(format: str, library: str, text: bytes) -> Any:
    """A damaged file can raise an exception of almost any class."""
    module, reader = import_module(library), _READERS[format][library]
    text = re.sub(rb"\A\s*<\?xml.*?\?>", b"", text)  # It is UTF-8 now, whatever it declares.
    if format == "pajek":
        # igraph stops at a blank line, and lets an empty last heading set the direction.
        text = re.sub(rb"(?im)^\*(arcs|edges).*(?=\s*+(\*|\Z))", b"", text)
        text = re.sub(rb"(?m)^\s*\n", b"", text)
    try:
        with warnings.catch_warnings(action="ignore"):
            if library == "networkx":
                options = {"label": None} if format == "gml" else {}
                return getattr(module, reader)(io.BytesIO(text), **options)
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "graph")).write_bytes(text)
                return getattr(module.Graph, reader)(str(path))
    except Exception as error:
        raise InputError(
            f"the file is truncated or damaged, or is not in the {format} format ({error})"
        ) from None


def _is_absent(value: Any) -> bool:
    """igraph fills the gaps in an attribute with NaN, or with empty text."""
    return value is None or value == "" or value != value


def _number(value: Any) -> float:
    """An edge without a value weighs 1. OSMnx and others store numbers as text."""
    if isinstance(value, str):
        return math.nan if (number := spelling.number(value, ".")) is None else number
    if value is None:
        return 1.0
    return float(value) if type(value) in (int, float) and abs(value) < 1e308 else math.nan


def _labels(format: str, library: str, graph: Any, request: ReadOptions) -> Labels:
    """The ids of GraphML and GEXF are names, unless igraph made them up. Those of GML are not."""
    if library == "networkx":
        columns = {key: [name for _, name in graph.nodes(data=key)] for key in ("label", "name")}
        columns["id"] = list(graph)
    else:
        columns = {key: graph.vs[key] for key in graph.vs.attributes()}
    n, keys = len(graph) if library == "networkx" else graph.vcount(), ["label", "name", "id"]
    if format in ("graphml", "gexf"):
        keys = ["name", "id"] if columns.get("id") == [f"n{k}" for k in range(n)] else ["id"]
    for key in keys:
        texts = [str(name) for name in columns.get(key, []) if not _is_absent(name)]
        names = vertex_ids.as_names(list(map(html.unescape, texts)) if format == "gml" else texts)
        if len(set(names)) == n:
            return Labels.of(names)
        if texts:
            request.doubts.append(
                f"the vertices' {key}s were left out, as some are missing or shared; give each its "
                "own to keep them"
            )
    return numbered_from(1, n)

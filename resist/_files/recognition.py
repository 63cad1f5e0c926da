"""Formats that are not read, each named with what to do instead."""

import re

from resist._errors import InputError
from resist._files.archive import MAGIC

_AS_CSV = "save the table as CSV"
_UNPACK = "unpack it first"
_PICKLE = "a pickle, which can run code; if you trust it, load it in Python and pass that to Graph"
_GRAPH6 = "graph6 or sparse6; open it with networkx.read_graph6 or read_sparse6, and pass that"
# By how the file begins.
_BEGINNINGS = {
    re.escape(MAGIC): "a saved sketch, not a graph; open it with load_sketch or `resist query`",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or pipe it in with zstdcat",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|\x1f\x9d": f"a 7z, RAR, LZ4 or .Z archive; {_UNPACK}",
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"(?s)PK\x03\x04.{26}[^/]*/data\.pkl": (
        "a PyTorch file; open it with torch.load, and pass its edge_index to Graph.from_edges"
    ),
    rb"\x89HDF": "HDF5; open it with h5py or anndata, and pass the adjacency matrix to Graph",
    rb"\xd0\xcf\x11\xe0": f"a spreadsheet; {_AS_CSV}",
    rb"PAR1\x15|ARROW1\0": f"Parquet or Arrow; {_AS_CSV}",
    rb"SQLite format 3\0": f"an SQLite database; {_AS_CSV}",
    rb"RD[AX][23]\n|X\n\0\0\0": f"R's own format; {_AS_CSV}",
    rb"\xe2\x9b\xbe gt": "graph-tool's own format; save it from there as GraphML",
    rb"II\*\0|MM\0\*|(?i:\s*ncols\s+\d+\s+nrows)": (
        "a raster; load its cells as an array, and pass that to Graph.from_grid"
    ),
    rb"(?i)\s*<(!doctype html|html)": "a web page; download the data itself",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the data with `git lfs pull`",
    rb"(?i).*\n[ \d]+\r?\n[rpci][suhzr][ae] +\d+ +\d+ +\d+.*\n *\(": (
        "Harwell-Boeing or Rutherford-Boeing; fetch the matrix as Matrix Market, or convert it"
    ),
    rb"(?i)\s*(dl[\s,]+(n[rm]?|format)\s*=|\*node data)": (
        "UCINET's DL or VNA; export it from there as Pajek, or as a list of edges"
    ),
    rb">>(graph|sparse)6<<": _GRAPH6,
    rb"(#.*\n)*LEDA\.GRAPH": "LEDA; open it with networkx.read_leda, and pass that graph",
    rb"(?i)\s*(nodedef>|\(tlp )": "GDF or Tulip; export it as GraphML",
    rb"(?i)\s*(33D32945|SECTION (Graph|Comment))": "SteinLib's STP; keep only its E lines",
    rb"\s*<NUMBER OF (ZONES|NODES)>": "TNTP; keep only its table of links",
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON; load it with networkx.node_link_graph, and pass that graph",
    rb"(?i)\s*(strict )?(di)?graph( \S+)?\s*\{": (
        "DOT; open it with networkx.nx_pydot.read_dot, and pass that graph"
    ),
    rb"(#.*\n){0,3}# GMT .*\n#.*\n(\S+ 0\n)*\S+ \d+\n\S+ \{": (
        "a multiline adjacency list; open it with networkx.read_multiline_adjlist, and pass that"
    ),
    rb"\s*<\?xml(?!(?s:.{0,5000})<(graphml|gexf))": "XML of an unknown kind; export it as GraphML",
}
# These have nothing but their names to tell them from a list of edges.
_EXTENSIONS = {
    ".lgl": "LGL; open it with igraph.Graph.Read_Lgl(path, directed=False), and pass that graph",
    ".tgf": "the Trivial Graph Format; keep only the edges below its # line",
    **dict.fromkeys((".g6", ".s6"), _GRAPH6),
    **dict.fromkeys((".pkl", ".pickle", ".gpickle"), _PICKLE),
}


def refuse_by_content(content: bytes) -> None:
    top = content[:10_000]
    for beginning, kind in _BEGINNINGS.items():
        if re.match(beginning, top):
            raise InputError(f"this is {kind}")


def refuse_by_extension(extension: str) -> None:
    if extension in _EXTENSIONS:
        raise InputError(f"this is {_EXTENSIONS[extension]}")

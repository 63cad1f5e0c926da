"""Times edge_resistances in a fresh process, with whichever build of resist is on the path.

python bench/one_call.py GRAPH.npz EPS WORKERS SEED [RESULT.npy]

It prints seconds, CPU seconds and the rise in peak memory, and needs nothing else from bench/.
"""

import re
import sys
import time
from pathlib import Path

import numpy as np
from scipy import sparse

from resist import edge_resistances


def resident(key: str) -> int:
    return 1024 * int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


if __name__ == "__main__":
    file, eps, workers, seed, *result = sys.argv[1:]
    adjacency, runs = sparse.csr_array(sparse.load_npz(file)), []
    edge_resistances([[0, 1], [1, 0]])
    Path("/proc/self/clear_refs").write_text("5")
    before, peak = resident("VmRSS"), None
    # The best of as many calls as start within three seconds.
    while sum(seconds for seconds, _ in runs) < 3 and len(runs) < 4:
        start, cpu = time.perf_counter(), time.process_time()
        found = edge_resistances(adjacency, float(eps), rng=int(seed), workers=int(workers))
        runs.append((time.perf_counter() - start, time.process_time() - cpu))
        peak = peak or resident("VmHWM") - before
    print(*min(runs), peak)
    for name in result:
        np.save(name, found.data)

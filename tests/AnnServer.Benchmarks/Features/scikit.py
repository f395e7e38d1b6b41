"""Times scikit-learn on one thread, on the files in a folder. Prints the median seconds, then what was timed."""
import statistics
import sys
import time
from pathlib import Path

import numpy
import sklearn
from sklearn.feature_extraction import FeatureHasher
from sklearn.kernel_approximation import RBFSampler
from threadpoolctl import threadpool_info, threadpool_limits

job, folder, rounds = sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])
blas = next((pool for pool in threadpool_info() if pool["internal_api"] == "openblas"), None)
if not blas:
    sys.exit("NumPy is not using OpenBLAS.")

if job == "hash":
    inputs = [line.split() for line in (folder / "tokens").read_text().splitlines()]
    model = FeatureHasher(input_type="string", dtype=numpy.float32)
    theirs = model.transform(inputs)
    theirs.eliminate_zeros()
    for name, part, kind in ("ends", theirs.indptr[1:], "i4"), ("indices", theirs.indices, "i4"), ("values", theirs.data, "f4"):
        if not numpy.array_equal(part, numpy.fromfile(folder / name, kind)):
            sys.exit(f"Our {name} differ from FeatureHasher's.")
else:
    inputs = numpy.fromfile(folder / "images", "f4").reshape(-1, 28 * 28)
    model = RBFSampler(gamma=float(sys.argv[4]) ** -2, n_components=int(sys.argv[5]), random_state=1).fit(inputs)

seconds = []
with threadpool_limits(1):
    for _ in range(rounds + 1):
        start = time.perf_counter()
        model.transform(inputs)
        seconds.append(time.perf_counter() - start)
print(statistics.median(seconds[1:]))
print(f"scikit-learn {sklearn.__version__}, OpenBLAS {blas['version']} ({blas['architecture']})")

"""The first release, unpacked from git, so that it and today's code are timed in one run."""

import json
import os
import subprocess
import sys
import tarfile
from functools import cache
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

RELEASE = "6fdb73a"
TODAY = Path(__file__).parents[1]
# Imitates the many processors that lack AVX-512, where NumPy's arctan2 is scalar.
WITHOUT_AVX512 = {"NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR"}

_SCRATCH = TemporaryDirectory(prefix="gravfit-release-")
_TIMER = """
import json, resource, statistics, time
{setup}
laps = []
for _ in range({repeats}):
    start = time.process_time()
    {work}
    laps.append(time.process_time() - start)
print(json.dumps([statistics.median(laps), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss]))
"""


@cache
def released():
    """The folder that holds the release."""
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=TODAY, check=True, capture_output=True
    ).stdout
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(_SCRATCH.name, filter="data")
    return Path(_SCRATCH.name)


def cost_in(tree, setup, work, repeats=3, avx512=True):
    """Median processor seconds of the statement `work`, and the process's peak megabytes."""
    single = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    printed = subprocess.run(
        [sys.executable, "-c", _TIMER.format(setup=setup, work=work, repeats=repeats)],
        cwd=tree,
        env=os.environ | single | ({} if avx512 else WITHOUT_AVX512),
        check=True,
        stdout=subprocess.PIPE,
    ).stdout
    seconds, kilobytes = json.loads(printed.splitlines()[-1])
    return seconds, kilobytes / 1000

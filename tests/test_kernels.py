"""That the hot loops are vector code, and that compiled code is cached safely."""

import os
import re
import subprocess
import sys

import numba
import pytest
from llvmlite import binding

import pipeheat
from pipeheat.physics import kernel_cache
from pipeheat.physics.compiler import OPTIONS
from pipeheat.solvers import oil_march, segment_losses
from tests.conftest import DATASETS, audited

HOT = {
    "audit": (
        "_rings",
        "_buried",
        "_twin",
        "_turbulent_films",
        "_any_films",
        "_air_films",
        "update_decay",
        "update_temperatures",
        "update_hydraulics",
    ),
    "oil": ("_bound", "properties", "inner_films", "balance", "friction", "_step_ends", "finish_step"),
}


@pytest.mark.skipif(
    not binding.get_host_cpu_features().get("avx2") or numba.config.BOUNDSCHECK,
    reason="needs AVX2, and no bounds checks",
)
@pytest.mark.parametrize("job", HOT)
def test_hot_loops_are_vectorised(job):
    audited() if job == "audit" else pipeheat.oil(DATASETS / "oil_line.csv")
    cached = segment_losses._losses if job == "audit" else oil_march._march
    fresh = numba.njit(cached.signatures[0], **OPTIONS)(cached.py_func)  # Cached code has no listing.
    functions = re.split(r"\n(?=_+ZN\w+:)", fresh.inspect_asm(fresh.signatures[0]))
    for stage in HOT[job]:
        code = next(text for text in functions if f"{len(stage)}{stage}B" in text.split(":")[0])
        vector, scalar = (
            len(re.findall(rf"\bv(?:fn?m\w+|mul|div){kind}", code)) for kind in (r"pd\s.*%[yz]mm", r"sd\s")
        )
        assert vector > 3 * scalar and vector > 5, stage
        assert not re.search(r"\b(exp|log|pow)\b", code), stage


def test_cache_key_follows_an_indirect_callee(tmp_path, monkeypatch):
    (folder := tmp_path / "pipeheat/physics").mkdir(parents=True)
    (folder / "a.py").write_text("from pipeheat.physics.b import x\n")
    (folder / "b.py").write_text("from pipeheat.physics import (\n    c,\n)\n")
    monkeypatch.setattr(kernel_cache, "_ROOT", tmp_path)
    digests = set()
    for source in ("x = 1", "x = 2"):
        (folder / "c.py").write_text(source)
        kernel_cache._source_and_imports.cache_clear()
        digests.add(kernel_cache.source_digest(folder / "a.py"))
    assert len(digests) == 2


def test_first_run_says_so_and_survives_a_damaged_or_unwritable_cache(tmp_path):
    def run(cache):
        command = [sys.executable, "-m", "pipeheat", "exchanger", DATASETS / "buildings.csv"]
        return subprocess.run(
            command, env=os.environ | {"PIPEHEAT_CACHE": str(cache)}, capture_output=True, text=True, check=True
        ).stderr

    assert "Compiling" in run(tmp_path) and "Compiling" not in run(tmp_path)
    kernels = list(tmp_path.rglob("*.kernel"))
    assert not any("losses" in path.name or "march" in path.name for path in kernels)
    kernels[0].write_bytes(kernels[0].read_bytes()[:-100])
    assert "Compiling" in run(tmp_path)
    assert "Compiling" in run(kernels[0] / "not a folder")

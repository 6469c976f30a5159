"""Parquet, Dask and sweeps

Whole commands on generated cities, with all cores and without the report. The bare baseline is a process in which
pyarrow reads the same file and writes a table of the results' columns, with our own writer's options, row group by row
group: once as a plain script would, and once with a thread to each core, as we do.
"""

import shutil
import sys

import pipeheat
from benchmarks.harness import PIPEHEAT, ROOT, Figure, best_processes, cost, faster, process

_BARE = """
import concurrent.futures, os, shutil, sys
import pyarrow.parquet as pq
source, sample, target, threads = sys.argv[1:]
words = ["network", "laying", "layout", "insulation", "channel_state", "soil_state", "status", "verdict"]
inputs = pq.ParquetFile(source)
results = pq.read_table(sample, read_dictionary=words).drop_columns(inputs.schema_arrow.names)
shutil.rmtree(target, ignore_errors=True)
os.mkdir(target)
def copy(group):
    table = pq.ParquetFile(source, read_dictionary=words[:-2]).read_row_group(group, use_threads=threads == "1")
    for name in results.column_names:
        table = table.append_column(name, results[name].slice(0, table.num_rows))
    pq.write_table(table, f"{target}/{group}.parquet", use_dictionary=words, write_statistics=False, store_schema=False)
with concurrent.futures.ThreadPoolExecutor(int(threads)) as pool:
    list(pool.map(copy, range(inputs.num_row_groups)))
"""


def _audit(folder, millions):
    city = folder / f"city{millions}"
    if not city.exists():
        pipeheat.generate(millions * 1_000_000, networks=4 * millions, out=city)
    return (*PIPEHEAT, "audit", city / "segments.parquet", "--out", city / "audit", "--overwrite", "--no-report")


def _sweep(folder, points, *more):
    grid = (
        "--vary",
        f"depth_m=1:2:{points}",
        "--vary",
        "t_supply_c=70:110:1000",
        "--vary",
        "insulation_m=0.02:0.06:125",
    )
    return (
        *PIPEHEAT,
        "sweep",
        "audit",
        ROOT / "datasets/street.csv",
        *grid,
        "--minimise",
        "loss_w",
        "--keep-going",
        "--no-report",
        *more,
    )


def run(folder):
    from pipeheat.batch.executor import local_cores

    audit = _audit(folder, 10)
    process(*audit)
    city = folder / "city10"
    bare = (
        sys.executable,
        "-c",
        _BARE,
        city / "segments.parquet",
        city / "audit/results.parquet/part-000000.parquet",
        city / "bare",
    )
    (ours, _), (plainly, _), (threaded, _) = best_processes(audit, (*bare, 1), (*bare, local_cores()))
    yield cost("An audit of 10 million segments against bare reading and writing", ours, plainly, 1.5)
    yield cost("The same, against the further goal", ours, plainly, 1.2)
    yield cost("The same, with the baseline on every core", ours, threaded)
    shutil.rmtree(city)

    (small, _), (large, memory) = best_processes(_audit(folder, 3), _audit(folder, 30), repeats=2)
    yield cost("30 million segments against 3 million", large, small, 11)
    yield Figure("Memory for 30 million", memory, "GB", at_most=2)
    seconds, _ = process(*_audit(folder, 30)[:-1])
    size = (folder / "city30/audit/report.html").stat().st_size / 1e6
    yield Figure("Their report", size, "MB", f"{seconds:.1f} s with it", at_most=10)
    shutil.rmtree(folder / "city30")

    (one, _), (two, _) = best_processes(
        _sweep(folder, 100, "--workers", 1), _sweep(folder, 100, "--workers", 2), repeats=2
    )
    yield faster("Two workers against one, on a sweep of 1e8 combinations", two, one, at_least=1.7)
    seconds, memory = process(*_sweep(folder, 1000))
    yield Figure(
        "Memory for a sweep of 1e9 combinations with `--minimise`", memory, "GB", f"{seconds:.0f} s", at_most=1
    )

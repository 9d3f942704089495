"""What reading picks costs: how it grows with the file, and beside NumPy's plain reader."""

import io
import time
import tracemalloc

import numpy as np

from tomolearn import read_picks


def table(count):
    rows = np.random.default_rng(0).uniform(1, 50, (1000, 6))
    thousand = "".join(",".join(f"{value:.4f}" for value in row) + "\n" for row in rows)
    return ("sx,sz,rx,rz,t,err\n" + thousand * (count // 1000)).encode()


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def measure() -> list[tuple[str, str, str]]:
    tiny, small, large = table(10_000), table(100_000), table(1_000_000)
    read_picks(tiny)
    reading = seconds(lambda: read_picks(large))
    growth = reading / seconds(lambda: read_picks(small))
    plain = seconds(lambda: np.loadtxt(io.BytesIO(large), delimiter=",", skiprows=1))
    memory = peak_bytes(lambda: read_picks(small)) / len(small)
    return [
        ("`read_picks`, a million picks", "a tenth as many", f"{growth:.1f} times as long"),
        ("`read_picks`, a million picks", "`np.loadtxt`", f"{reading / plain:.0f} times as long"),
        ("`read_picks`, peak memory", "the file of 100,000 picks", f"{memory:.0f} times its size"),
    ]

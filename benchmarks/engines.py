"""Measure the simulation engines against their targets, on the paper's two case studies.

Exits with 1 if a target is missed. Run it on an idle machine: the thread figures are wall-clock times.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
from memory import wait_with_peak

CONTESTANTS = Path(__file__).with_name("engines_contestants.py")
FULL = 100_000  # iterations of a full study

CASE_1 = {
    "mean": 67,
    "c": 0.115,
    "b": 0.13,
    "severity": {"family": "lomax", "shape": 3.137, "scale": 38133},
    "years": 10,
    "layers": [0, 7500, 20_000, 45_000, 70_000, 100_000, 200_000],
}
CASE_2 = {
    "mean": 8679,
    "c": 0.0247,
    "b": 0.057,
    "severity": {"family": "lognormal", "mu": 9, "sigma": 1.55},
    "years": 7,
    "layers": [0, 20_000, 30_000, 60_000, 100_000, 200_000, 500_000],
}


def in_a_process(method, job, python=sys.executable, environment=None):
    command = [python, CONTESTANTS, method, json.dumps(job)]
    return json.loads(subprocess.check_output(command, env=os.environ | (environment or {})))


def measure(contestant, case, iterations, repeats=3, python=sys.executable, environment=None, **options):
    job = {"contestant": contestant, "case": case, "iterations": iterations, "repeats": repeats, **options}
    result = in_a_process("measure", job, python, environment)
    return result | {"iterations": iterations, "per_iteration": result["cpu"] / iterations}


def side_by_side(title, case, peers):
    claims = case["mean"] * case["years"]

    def iterations(most_claims):
        return min(int(most_claims / claims), FULL)

    results = {
        "baseline": measure("baseline", case, iterations(4e7)),
        "reference": measure("commonshock", case, iterations(4e7), engine="reference"),
        "exact": measure("commonshock", case, iterations(5e8), engine="exact"),
        "banded": measure("commonshock", case, FULL, engine="banded"),
    }
    if peers:
        results |= {peer: measure(peer, case, iterations(8e6), 1, peers) for peer in ("pal", "prospicio")}
    print(f"\n{title}")
    print(f"{'':10}{'iterations':>11}{'ns/claim':>10}{'ns/year':>11}{'speed':>9}{'peak MB':>9}{'median CV':>11}")
    for name, result in results.items():
        result["speed"] = results["baseline"]["per_iteration"] / result["per_iteration"]
        ns = result["per_iteration"] * 1e9
        print(
            f"{name:10}{result['iterations']:11,}{ns / claims:10.3f}{ns / case['years']:11,.0f}"
            f"{result['speed']:9.2f}{result['peak'] / 1e6:9.0f}{result['median_cv']:11.3f}",
            flush=True,
        )
    return results


def through_the_command(case, iterations):
    """The CPU seconds and peak memory of a whole run, which simulates three models."""
    severity = ", ".join(f"{key} = {json.dumps(value)}" for key, value in case["severity"].items())
    lines = [
        f"[study]\niterations = {iterations}\n[line.benchmark]",
        f'frequency = {{ family = "poisson", mean = {case["mean"]} }}\nseverity = {{ {severity} }}',
        *(f"{key} = {case[key]}" for key in ("c", "b", "years", "layers")),
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "commonshock.toml").write_text("\n".join(lines))
        command = [Path(sysconfig.get_path("scripts"), "commonshock"), "run", folder, "--direct"]
        with Path(folder, "output.txt").open("w+") as output:
            status, usage, peak = wait_with_peak(subprocess.Popen(command, stdout=output, stderr=output))
        if status:
            sys.exit(Path(output.name).read_text())
    return usage.ru_utime + usage.ru_stime, peak


def thread_gain(contestant, iterations, **options):
    job = {"contestant": contestant, "case": CASE_2, "iterations": iterations, "repeats": 9, **options}
    return in_a_process("thread_gain", job)


def speeds():
    job = {"case": CASE_2, "iterations": {"baseline": 400, "exact": 8000, "banded": FULL}, "repeats": 7}
    return in_a_process("speeds", job)


def exact_speed_with_avx2_only():
    """As on a Zen 2, where neither the engine nor the baseline has AVX-512. None if this processor lacks AVX2."""
    numpy_features = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    if not {"AVX2", "X86_V3"} & set(numpy_features):
        return None
    job = {"case": CASE_2, "iterations": {"baseline": 400, "exact": 8000}, "repeats": 7}
    with tempfile.TemporaryDirectory() as cache:
        environment = {
            "NUMBA_CPU_NAME": "znver2",
            "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi2,-sse4a",  # Intel's processors lack the last
            "NUMBA_CACHE_DIR": cache,
            "NPY_DISABLE_CPU_FEATURES": " ".join(name for name in numpy_features if "512" in name or name == "X86_V4"),
        }
        return in_a_process("speeds_without_avx512", job, environment=environment)["exact"]


def compile_seconds(engine):
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            measure("commonshock", CASE_2, 2, 1, environment={"NUMBA_CACHE_DIR": cache}, engine=engine)
            for _ in range(2)
        )
    return cold["first"] - warm["first"]


def targets(second):
    """What each is, its figure, and the least or the most that it may be."""
    speed_of = speeds()
    yield "Exact engine, case study 2, over the baseline", speed_of["exact"], "at least", 7
    if with_avx2 := exact_speed_with_avx2_only():
        yield "The same with AVX2 only, for both", with_avx2, "at least", 7
    yield "Banded engine, case study 2, over the baseline", speed_of["banded"], "at least", 200
    small, large = (measure("commonshock", CASE_2 | {"mean": lam}, FULL, engine="banded") for lam in (1e4, 1e6))
    yield "Banded engine, time at λ = 1,000,000 over 10,000", large["cpu"] / small["cpu"], "under", 1.5
    yield "Two threads over one, exact engine", thread_gain("commonshock", 6600, engine="exact"), "at least", 1.7
    yield "Two threads over one, banded engine", thread_gain("commonshock", FULL, engine="banded"), "at least", 1.7
    _, first_peak = through_the_command(CASE_1, FULL)
    (short, peak), (long, long_peak) = (through_the_command(CASE_2, n) for n in (FULL, 11 * FULL))
    speed = 3 * second["baseline"]["per_iteration"] / ((long - short) / (10 * FULL))
    yield "commonshock run, per added iteration, over the baseline", speed, "at least", 100
    yield "commonshock run, case study 1, peak MB", first_peak / 1e6, "under", 1000
    yield "commonshock run, case study 2, peak MB", peak / 1e6, "under", 1000
    yield "The same at 1,100,000 iterations", long_peak / 1e6, "under", 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peers",
        metavar="PYTHON",
        default=os.environ.get("COMMONSHOCK_PEERS"),
        help="the Python of an environment that has requirements-peers.txt (default: $COMMONSHOCK_PEERS)",
    )
    peers = parser.parse_args().peers
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print("Times are CPU times without start-up; speed is the baseline's time over the contestant's.")
    side_by_side("Case study 1", CASE_1, peers)
    second = side_by_side("Case study 2", CASE_2, peers)
    print()
    for title, case in (("1", CASE_1), ("2", CASE_2)):
        full = measure("commonshock", case, FULL, 1, threads=None, all_models=True)
        print(f"Case study {title} in full, three models: {full['wall']:.1f} s, {full['peak'] / 1e6:.0f} MB")
    for engine in ("exact", "banded"):
        print(f"Compiling the {engine} engine, once: {compile_seconds(engine):.1f} s")
    print(f"Two threads over one, on hashing, which shares perfectly: {thread_gain('hashing', 24):.2f}")
    print()
    missed = False
    for what, figure, sense, target in targets(second):
        met = figure >= target if sense == "at least" else figure < target
        missed |= not met
        print(f"{what:58}{figure:8.2f}   {f'{sense} {target}':14}{'met' if met else 'MISSED'}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

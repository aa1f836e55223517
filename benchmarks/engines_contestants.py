"""One measurement for engines.py, in a process of its own so that the peak memory is its own.

Takes a method's name and a job as JSON, and prints the result as JSON. Imports are local, since the peers'
environment does not have commonshock, nor the reverse.
"""

import hashlib
import json
import re
import resource
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

CHUNK = 32_768  # claims, for the baseline
PEER_CHUNK = 2_000_000  # claims a call; the peers hold them all in memory


def history_percentiles(losses, years):
    histories = np.reshape(losses, (len(losses), -1, years))
    with np.errstate(invalid="ignore"):
        cvs = histories.std(axis=2, ddof=1) / histories.mean(axis=2)
    return np.nanpercentile(cvs, [10, 25, 50, 75, 90], axis=1)


def chunks(case, iterations, claims):
    """How many years to simulate at a time."""
    total, step = iterations * case["years"], max(int(claims / case["mean"]), 1)
    return [min(step, total - start) for start in range(0, total, step)]


def baseline(case, iterations):
    """NumPy at its best: the fastest generator, chunks that stay in cache, and one pass for each boundary."""
    rng, z, total = np.random.Generator(np.random.SFC64(1)), case["severity"], iterations * case["years"]
    counts = rng.poisson(case["mean"] * rng.gamma(1 / case["c"], case["c"], total))
    betas = rng.gamma(1 / case["b"], case["b"], total)
    limits, start = [*case["layers"][1:], np.inf], 0
    limited = np.zeros((len(limits), total))
    for size in chunks(case, iterations, CHUNK):
        years = start + np.flatnonzero(counts[start : start + size])
        start += size
        n = counts[years]
        if z["family"] == "lognormal":
            claims = rng.standard_normal(n.sum())
            claims *= z["sigma"]
            np.exp(claims, out=claims)
            claims *= np.repeat(betas[years] * np.exp(z["mu"]), n)
        else:
            claims = rng.standard_exponential(n.sum())
            claims /= z["shape"]
            np.expm1(claims, out=claims)
            claims *= np.repeat(betas[years] * z["scale"], n)
        firsts = np.cumsum(n) - n
        for row, limit in zip(limited[::-1], limits[::-1], strict=True):
            row[years] = np.add.reduceat(claims.clip(0, limit, out=claims), firsts)
    losses = np.vstack([limited[-1], np.diff(limited[:-1], axis=0, prepend=0)])
    return history_percentiles(losses, case["years"])[2, 0]


def pal(case, iterations):
    from pal import distributions
    from pal.frequency_severity import FrequencySeverityModel

    z, c, b = case["severity"], case["c"], case["b"]
    if z["family"] == "lognormal":
        severity = distributions.LogNormal(z["mu"], z["sigma"])
    else:
        severity = distributions.GPD(1 / z["shape"], z["scale"] / z["shape"], 0)
    model = FrequencySeverityModel(distributions.NegBinomial(1 / c, 1 / (1 + c * case["mean"])), severity)
    parts = []
    for years in chunks(case, iterations, PEER_CHUNK):
        claims = model.generate(years) * distributions.Gamma(1 / b, b).generate(years)
        layers = (np.minimum(np.maximum(claims - low, 0), high - low) for low, high in pairwise(case["layers"]))
        parts.append([claims.aggregate().values, *(layer.aggregate().values for layer in layers)])
    return history_percentiles(np.hstack(parts), case["years"])[2, 0]


def prospicio(case, iterations):
    """Without the severity shock, which `simulate_events` does not take. That can only save it time."""
    from prospicio import aggregate, distributions, reinsurance

    z, c = case["severity"], case["c"]
    if z["family"] == "lognormal":
        severity = distributions.Lognormal(z["mu"], z["sigma"])
    else:
        severity = distributions.GeneralizedPareto(1 / z["shape"], z["scale"] / z["shape"])
    frequency = distributions.NegativeBinomial(1 / c, c * case["mean"])
    layers = [reinsurance.Layer(str(low), high - low, low) for low, high in pairwise(case["layers"])]
    parts = []
    for seed, years in enumerate(chunks(case, iterations, PEER_CHUNK)):
        result = reinsurance.Tower(layers).apply(aggregate.simulate_events(frequency, severity, years, seed))
        parts.append(np.reshape(result.draw_matrix(), (years, -1)).T[: len(layers) + 1])
    return history_percentiles(np.hstack(parts), case["years"])[2, 0]


def commonshock(case, iterations, engine="auto", threads=1, all_models=False):
    from commonshock.model.distributions.frequency import Poisson
    from commonshock.model.distributions.severity import SEVERITIES
    from commonshock.model.layers import Layers
    from commonshock.model.line import LineModel, three_models
    from commonshock.model.simulation.study import studies

    z = dict(case["severity"])
    line = LineModel(Poisson(case["mean"]), SEVERITIES[z.pop("family")](**z), case["c"], case["b"])
    found = studies(
        three_models(line) if all_models else {"contagion": line},
        Layers(tuple(case["layers"])),
        years=case["years"],
        iterations=iterations,
        seed=1,
        name="benchmark",
        engine=engine,
        threads=threads,
    )
    if faults := [layer.disagreement for each in found.values() for layer in each.layers if layer.disagreement]:
        sys.exit(faults[0])
    return found["contagion"].layers[0].p50


def hashing(case, iterations, threads):
    """Work that threads share perfectly, to show what the machine lets two of them gain."""
    with ThreadPoolExecutor(threads) as pool:
        return len(list(pool.map(hashlib.sha512, [bytes(8_000_000)] * iterations)))


CONTESTANTS = {each.__name__: each for each in (baseline, pal, prospicio, commonshock, hashing)}


def best_by_turns(runs, clock, repeats):
    """Each run's least time. They take turns, so that a machine whose speed drifts favours none."""

    def seconds(run):
        start = clock()
        run()
        return clock() - start

    return np.min([[seconds(run) for run in runs] for _ in range(repeats)], axis=0)


def thread_gain(contestant, case, iterations, repeats, **options):
    runs = [partial(CONTESTANTS[contestant], case, iterations, threads=threads, **options) for threads in (1, 2)]
    one, two = best_by_turns(runs, time.perf_counter, repeats)
    return one / two


def speeds(case, iterations, repeats):
    """The baseline's CPU time for an iteration over each engine's. `iterations` has the number to run of each."""
    engines = [name for name in iterations if name != "baseline"]
    runs = [partial(baseline, case, iterations["baseline"])]
    runs += [partial(commonshock, case, iterations[engine], engine) for engine in engines]
    of_baseline, *of_engines = best_by_turns(runs, time.process_time, repeats)
    return {
        engine: (of_baseline / iterations["baseline"]) / (seconds / iterations[engine])
        for engine, seconds in zip(engines, of_engines, strict=True)
    }


def speeds_without_avx512(**job):
    """The same, once it is sure that none is in use. Numba's cache must be empty, or it has no assembly to show."""
    from commonshock.model.engines.claim_kernels import add_claims

    found = speeds(**job)
    assembly = "".join(add_claims.inspect_asm().values())
    if "%ymm" not in assembly or re.search(r"%zmm|%k[0-7]|vpmullq", assembly):
        sys.exit("The exact engine was not compiled for AVX2 alone.")
    return found


def measure(contestant, case, iterations, repeats, **options):
    """The best of several runs, after one that loads and compiles."""
    run = CONTESTANTS[contestant]
    start = time.process_time()
    run(case, 2, **options)
    first, cpu, wall = time.process_time() - start, [], []
    for _ in range(repeats):
        cpu_start, wall_start = time.process_time(), time.perf_counter()
        median_cv = run(case, iterations, **options)
        cpu.append(time.process_time() - cpu_start)
        wall.append(time.perf_counter() - wall_start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"cpu": min(cpu), "wall": min(wall), "first": first, "peak": peak, "median_cv": float(median_cv)}


if __name__ == "__main__":
    method = {each.__name__: each for each in (measure, thread_gain, speeds, speeds_without_avx512)}[sys.argv[1]]
    print(json.dumps(method(**json.loads(sys.argv[2]))))

import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tracemalloc
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest

import commonshock.model
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.severity import Exponential, Lognormal, Lomax
from commonshock.model.layers import Layers
from commonshock.model.line import LineModel, three_models
from commonshock.model.simulation.study import history_cvs, studies, study

ENGINES = ["reference", "exact", "banded"]
PERCENTILES = ["p10", "p25", "p50", "p75", "p90"]
LINE = LineModel(Poisson(40), Lognormal(0, 1), c=0.1, b=0.1)
LAYERS = Layers((0, 1, 5))


def run(line=LINE, layers=LAYERS, **changes):
    return study(line, layers, **{"years": 10, "iterations": 7000, "seed": 1, "name": "fire"} | changes)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_papers_studies_within_one_and_a_half_percent(case_study, engine):
    line, layers, years, expected = case_study
    large = line.frequency.expected > 1000
    if large and engine == "reference":
        # Too many claims for the percentiles, but not for the moments.
        found = run(line, layers, years=years, iterations=300, engine=engine)
        assert [layer.disagreement for layer in found.layers] == [None] * 7
        return
    iterations = 100_000 if engine == "banded" else 40_000
    found = run(line, layers, years=years, iterations=iterations, engine=engine)
    assert found.engine == engine
    for layer, figures in zip(found.layers, expected, strict=True):
        assert layer.disagreement is None
        # Without a fourth moment, a single claim can move the CV of a million years by several percent.
        cv = "cv" if layer.layer or line.severity.tail_index > 4 else "analytic_cv"
        assert getattr(layer, cv) == pytest.approx(figures["cv"], rel=0.015)
        for name in ["mean_loss", *PERCENTILES]:
            assert getattr(layer, name) == pytest.approx(figures[name], rel=0.015), (layer.layer, name)


def test_a_historys_cv_has_divisor_n_minus_1_and_none_without_a_loss():
    cvs = history_cvs(np.array([[1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [3.0, 0.0, 1e300]]))
    assert cvs == pytest.approx([0.5, math.nan, math.sqrt(3)], nan_ok=True)


@pytest.mark.parametrize("engine", ENGINES)
def test_numbers_depend_on_seed_and_name_but_not_on_threads(engine):
    first = run(engine=engine, threads=1)
    assert run(engine=engine, threads=3) == first == pickle.loads(pickle.dumps(first))
    assert run(engine=engine, seed=2) != first
    assert run(engine=engine, name="motor") != first


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_results_scale_with_the_currency(engine, unit):
    def in_units_of(unit):
        line = LineModel(Poisson(40), Lomax(2.5, 3 * unit), 0.1, 0.1, threshold=unit, limit=90 * unit)
        return run(line, Layers((0, 2 * unit, 9 * unit)), iterations=300, engine=engine).layers

    for scaled, plain in zip(in_units_of(unit), in_units_of(1.0), strict=True):
        assert scaled.mean_loss / unit == pytest.approx(plain.mean_loss, rel=1e-7)
        assert (scaled.p10, scaled.analytic_cv) == pytest.approx((plain.p10, plain.analytic_cv), rel=1e-7)
        assert scaled.disagreement is None


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("shape", "has_mean"), [(0.3, False), (1.0, False), (1.5, True), (2.0, True)])
def test_a_moment_that_does_not_exist_is_none_and_finite_layers_still_run(engine, shape, has_mean):
    line = LineModel(Poisson(40), Lomax(shape, 10), 0.1, 0.1)
    ground_up, finite, top = run(line, Layers((0, 100, math.inf)), iterations=500, engine=engine).layers
    for layer in (ground_up, top):
        assert (layer.cv, layer.analytic_cv, layer.disagreement) == (None, None, None)
        assert (layer.mean_loss is not None) == (layer.analytic_mean_loss is not None) == has_mean
        assert 0 < layer.p50 <= math.sqrt(10)
    assert np.isfinite(astuple(finite)[:-1]).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_histories_without_a_loss_are_left_out_and_counted(engine):
    line = LineModel(Poisson(0.2), Exponential(1), limit=50)
    ground_up, far, beyond = run(line, Layers((40, 50, 60)), iterations=20_000, engine=engine).layers
    assert ground_up.share_without_loss == pytest.approx(math.exp(-2), abs=0.01)
    assert ground_up.p90 == pytest.approx(math.sqrt(10))  # one year with a loss
    for layer in (far, beyond):
        assert (layer.share_without_loss, layer.mean_loss, layer.p50, layer.cv) == (1, 0, None, None)
        assert layer.disagreement is None
    assert far.analytic_cv == pytest.approx(math.sqrt(2 / 0.2 * math.exp(40)), rel=1e-3)
    assert (beyond.analytic_mean_loss, beyond.analytic_cv) == (0, None)


def test_auto_takes_the_exact_engine_for_few_claims_and_the_banded_for_many():
    chosen = [run(LineModel(Poisson(lam), Exponential(1)), iterations=1).engine for lam in (67, 8679)]
    assert chosen == ["exact", "banded"]


def test_a_tail_that_overflows_is_refused():
    line = LineModel(Poisson(5000), Lomax(0.02, 1))
    with pytest.raises(OverflowError, match="use the exact one"):
        run(line, iterations=2, engine="banded")
    assert run(line, iterations=2).engine == "exact"


@pytest.mark.parametrize(
    ("frequency", "severity", "message"),
    [
        (Poisson(5), Lognormal(20_000, 1), "too large"),
        (Poisson(5), Lognormal(0, 12), "cannot reproduce"),
        (Poisson(1e20), Exponential(1), "too many claims"),
    ],
)
def test_a_line_beyond_floating_point_is_refused(frequency, severity, message):
    with pytest.raises(ArithmeticError, match=message):
        run(LineModel(frequency, severity), iterations=2)


def test_identical_models_are_run_once():
    same = {"years": 5, "iterations": 100, "seed": 1, "name": "fire"}
    found = studies(three_models(LineModel(Poisson(9), Exponential(1), c=0.2)), LAYERS, **same)
    assert found["contagion"] is found["frequency_contagion"]
    cvs = [found[model].layers[0].analytic_cv for model in ("traditional", "contagion")]
    assert cvs == pytest.approx([math.sqrt(2 / 9), math.sqrt(2 / 9 + 0.2)])


@pytest.mark.parametrize("changes", [{"years": 1}, {"iterations": 0}, {"engine": "fast"}], ids=str)
def test_a_senseless_study_is_refused(changes):
    with pytest.raises(ValueError, match=r"a study needs|no engine"):
        run(**changes)


@pytest.mark.parametrize(("engine", "lam"), [("reference", 5e6), ("exact", 2e7), ("banded", 1e12)])
def test_memory_does_not_grow_with_lambda(engine, lam):
    run(iterations=1, engine=engine)  # compiles
    tracemalloc.start()
    try:
        run(LineModel(Poisson(lam), Exponential(1)), years=2, iterations=1, engine=engine)
        assert tracemalloc.get_traced_memory()[1] < 15e6
    finally:
        tracemalloc.stop()


SCRIPT = """
import sys
from commonshock.model import Exponential, Layers, LineModel, Poisson, engines
from commonshock.model.simulation.study import study

def run(claims):
    line = LineModel(Poisson(claims), Exponential(1))
    return study(line, Layers((0, 1)), years=2, iterations=9, seed=1, name="", engine=sys.argv[1])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("engine", ["reference", "exact"])
def test_ctrl_c_stops_a_study_that_would_take_days(engine):
    script = f"""{SCRIPT}
import os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
run(1)
threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
run(1e13)
"""
    ended = subprocess.run([sys.executable, "-c", script, engine], capture_output=True, timeout=120)
    assert ended.returncode == -signal.SIGINT


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    # A file in the place of each cache folder blocks even a superuser.
    package = tmp_path / "commonshock"
    source = Path(commonshock.model.__file__).parent
    shutil.copytree(source.parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = package / "model" / "engines" / "__pycache__"
    blocked.touch()
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    command = [sys.executable, "-c", SCRIPT + "print(run(5).engine, engines.__file__)", "exact"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=os.environ | folders, text=True)
    assert printed.startswith(f"exact {package}")

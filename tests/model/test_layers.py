import math
import subprocess
import sys

import pytest

from commonshock.model.layers import Layers, excess_layer


def test_bounds_begin_with_ground_up():
    assert Layers((5, 10, math.inf)).bounds == [(0, math.inf), (5, 10), (10, math.inf)]


@pytest.mark.parametrize(
    "boundaries",
    [(), (0,), (0, 5, 5), (0, 9, 5), (-1, 5), (0, math.nan), (math.nan, 1), (0, math.inf, math.inf)],
)
def test_boundaries_must_rise_from_zero_or_more(boundaries):
    with pytest.raises(ValueError, match="boundar"):
        Layers(boundaries)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ((0, math.inf), (100, 0, 900)),
        ((20, 50), (30, 0, 0)),
        ((50, 300), (50, 0, 200)),
        ((300, 2000), (0, 200, 900)),
        ((2000, math.inf), (0, 900, 900)),
    ],
)
def test_layers_between_a_threshold_of_100_and_a_limit_of_1000(bounds, expected):
    assert excess_layer(bounds, 100, 1000) == expected


def test_describing_a_study_does_not_import_numba():
    imports = (
        "import commonshock.model.simulation.study, commonshock.settings.shock, sys; print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", imports], text=True).strip() == "False"

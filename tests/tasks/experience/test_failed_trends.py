"""A trend that cannot be fitted leaves a stated line's other adjustments as they are."""

from support.workspaces import QUICK, STATED, WITH_IDS, claims


def test_only_the_adjustment_whose_trend_fails_is_left_out(space):
    multiple = STATED.replace("storm", "multiple") + 'exposure = "trend"\npriced_exposure = 2\n'
    volume = STATED.replace("storm", "volume") + 'index = "trend"\nexposure = { 2022 = 100, 2023 = 120 }\n'
    space.configure(WITH_IDS + QUICK + multiple + volume)
    space.deliver("claims.csv", claims([2022, 2023], "multiple") + claims([2022, 2023], "volume", prefix="V"))
    space.run()
    assert space.pairs("SELECT line, priced_exposure FROM calibration") == {"multiple": None, "volume": 120}
    assert space.pairs("SELECT DISTINCT line, adjustment FROM adjustments") == {"volume": "exposure"}
    assert space.pairs("SELECT year, adjusted_count FROM annual WHERE line = 'multiple'") == space.counts("multiple")

"""What `[factors]` can express, and what it refuses."""

import tomllib

import pytest
from support.workspaces import STATED

from commonshock.errors import ConfigError
from commonshock.model.risk_factors.dependence import GammaSplit
from commonshock.model.risk_factors.profiles import Place, exposures
from commonshock.settings.config import Config, parse_config

WEIGHTS = "weights.storm = { wind = 0.6, hail = 0.4 }\n"
PRIOR = WEIGHTS + "priors.storm.concentration = 5\n"
# The slides' appendix.
CASES = """
weights.storm = { fire = 0.5, cyber = 0.25, defect = 0.25 }
[factors.profiles.fire]
local = { maturity = "specific", business = "specific", region = "specific" }
global = { maturity = "specific", region = "specific" }
global_share = 0.3
[factors.profiles.cyber]
local = { business = "specific" }
global = {}
global_share = 0.3
[factors.profiles.defect]
local = { business = "specific", region = "specific" }
global = { business = "specific" }
global_share = 0.3
"""


def config(text):
    return parse_config(tomllib.loads(f"{STATED}[factors]\n{text}"), "test")


def expert(estimate="{ wind = 0.5, hail = 0.5 }", sd="0.1"):
    return f'[[factors.expert]]\nname = "pricing"\nline = "storm"\nestimate = {estimate}\nsd = {sd}\n'


@pytest.mark.parametrize(
    ("factor", "expected"), [("fire", [1, 0, 0.3, 0]), ("cyber", [1, 1, 0.3, 1]), ("defect", [1, 0.3, 0, 1])]
)
def test_the_slides_three_cases(factor, expected):
    profiles = {name: profile.reaches for name, profile in config(CASES).factors.profiles.items()}
    home = Place("US", "property", "premium")
    places = [home, home._replace(region="UK"), home._replace(business="credit"), home._replace(maturity="reserve")]
    lines = [GammaSplit(3, exposures({factor: 1}, place, profiles), 1) for place in places]
    assert [lines[0].correlation(line) for line in lines] == pytest.approx(expected)


@pytest.mark.parametrize("text", [CASES, PRIOR + expert(sd="{ wind = 0.1, hail = 0.1 }")])
def test_a_manifest_gives_the_same_settings_back(text):
    assert Config.from_resolved(config(text).resolved, "manifest") == config(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "at least one line"),
        ("weights.storm = { wind = 0.6, hail = 0.3 }", r"factors.weights.storm: the weights sum to 0.9,"),
        ("weights.storm = { wind = 1.2, hail = -0.2 }", "factors.weights.storm.hail is -0.2"),
        ("weights.storm = { wind = nan }", "factors.weights.storm.wind is nan"),
        ("weights.storm = { wind = 0.5, Wind = 0.5 }", "one name"),
        ("weights.strom = { wind = 1 }", 'is no line. Did you mean "storm"'),
        (WEIGHTS + 'profiles.wnd.region = "specific"', 'not a factor of any line. Did you mean "wind"'),
        (WEIGHTS + "profiles.wind.local = {}", "local, global and global_share together"),
        (WEIGHTS + 'causes.gale = "storm"', 'causes names "storm"'),
        (WEIGHTS + 'priors.storm.uniform = ["wind"]', "would not be used"),
        ("priors.storm.concentration = 5", "state its weights"),
        (PRIOR + "priors.storm.version = 1", "give one of"),
        (PRIOR + 'priors.storm.unobserved = ["flood"]', "not a factor of storm"),
        (WEIGHTS + "portfolios.reserve.mean = 5", "either mean and cv, or file"),
        (WEIGHTS + "portfolios.Total = { mean = 5, cv = 1 }", "whole book"),
        (WEIGHTS + expert(), "no prior"),
        (PRIOR + expert() + expert(), "one name"),
        (PRIOR + expert("{ wind = 0.5, flood = 0.5 }"), "not a factor of storm"),
        (PRIOR + expert("{ wind = 0.5, hail = 0.6 }"), "sum to 1.1"),
        (PRIOR + expert(sd="0.5"), "no Dirichlet .* below 0.5"),
        (PRIOR + expert(sd="0"), "no Dirichlet"),
        (PRIOR + expert("{ wind = 1 }"), "no Dirichlet"),
        (PRIOR + expert(sd="{ wind = 0.6, hail = 0.01 }"), "no Dirichlet .* sd of wind"),
        (PRIOR + expert(sd="{ wind = 0.1 }"), "the same factors"),
        (PRIOR + expert(sd="10"), "between 0 and 1"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ConfigError, match=message):
        config(text)

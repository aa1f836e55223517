import json

import pytest
from support.public_data import shared_file

from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.severity import SEVERITIES
from commonshock.model.layers import Layers
from commonshock.model.line import LineModel


@pytest.fixture(params=["case1_traditional", "case1_contagion", "case2_traditional", "case2_contagion"])
def case_study(request):
    """One of the paper's studies: its line, its layers, its years, and the reference figures by layer."""
    cases = json.loads(shared_file("reference/case_studies.json").read_text())
    case = next(each for each in cases if each["name"] == request.param)
    stated = case["line"]
    severity = SEVERITIES[stated["severity"].pop("family")](**stated["severity"])
    line = LineModel(Poisson(stated["frequency"]["mean"]), severity, stated["c"], stated["b"])
    return line, Layers(stated["layers"]), stated["years"], case["expected"]

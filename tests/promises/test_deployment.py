"""A deployment that an earlier release registered is still on its Prefect server, and must still start."""

import httpx
import pytest
from support.serving import Serving


def test_its_entrypoint_loads_the_flow_which_takes_its_parameters(release):
    from prefect.flows import load_flow_from_entrypoint

    recorded = release.read("deployment")
    flow = load_flow_from_entrypoint(recorded["deployment"]["entrypoint"], use_placeholder_flow=False)
    assert flow.name == recorded["flow_name"]

    parameters = flow.validate_parameters(recorded["deployment"]["parameters"] | recorded["run_parameters"])
    (shock,) = parameters["shocks"]
    assert (parameters["workspace"], shock.line, shock.c, shock.b) == ("DIR", "motor", 0.2, None)


@pytest.mark.slow
def test_a_run_of_it_publishes_a_what_if(release, stored):
    recorded = release.read("deployment")
    as_registered = recorded["deployment"] | {"parameters": {"workspace": str(stored.root)}}
    with Serving(stored) as serving:
        # `serve` has just registered today's deployment. Put the old one in its place, for the runner to pick up.
        (served,) = serving.post("deployments/filter")
        old = as_registered | {"name": served["name"], "flow_id": served["flow_id"]}
        replaced = httpx.post(f"{serving.address}/api/deployments/", json=old, timeout=30, trust_env=False).json()
        assert (replaced["id"], replaced["entrypoint"]) == (served["id"], as_registered["entrypoint"])
        run = serving.finished(serving.start_run(**recorded["run_parameters"]))
    assert run["state_name"] == "Completed", run["state"]
    assert stored.manifest(4)["overrides"] == stored.manifest(2)["overrides"]
    assert stored.pointer()["version"] == 1

"""Store a workspace with the installed release, and record its answers and its deployment.

Version 1 has three extracts, of which one is a test export. That load is then withdrawn. Version 2 is a what-if from
the served flow. Version 3 adds a year and an exposure. Last, version 1 is promoted back.
"""

import os
import tarfile
import tempfile
from pathlib import Path

import httpx
from support.serving import Serving
from support.workspaces import Space

from promises import synthetic_book
from promises.release import Release
from promises.synthetic_book import claims_of, deliver

WHAT_IF = {"note": "synthetic what-if", "shocks": [{"line": "motor", "c": 0.2}]}
DEPLOYMENT_FIELDS = ("entrypoint", "path", "parameters", "parameter_openapi_schema", "enforce_parameter_schema")
QUERIES = (
    "SELECT version, as_of, note, is_current, what_if, software FROM history.versions ORDER BY version",
    "SELECT * EXCLUDE (promoted_at) FROM history.promotions ORDER BY promoted_at",
    "SELECT version, line, year, claim_count, total_loss, adjusted_loss FROM annual ORDER BY ALL",
    "SELECT version, line, claims, mean_count, c, b FROM history.calibration ORDER BY ALL",
    "SELECT version, line, layer, p50 FROM history.layer_cv WHERE model = 'contagion' ORDER BY ALL",
    "SELECT version, model, value FROM history.treaty_results WHERE metric = 'expected_loss' ORDER BY ALL",
    "SELECT version, level, code, count(*) AS findings FROM history.findings GROUP BY ALL ORDER BY ALL",
)


def publish_first_version(space):
    synthetic_book.write_side_files(space.root)
    deliver(space, "claims_2022Q4", [row for year in range(2016, 2023) for row in claims_of(year)])
    claim_id, line, day, amount, cause = claims_of(2022)[0]
    restated = (claim_id, line, day, round(amount + 500, 2), cause)
    deliver(space, "claims_2023Q4", [restated, *claims_of(2023)])
    deliver(space, "test_export_2023Q3", [("SYNTHETIC-test", "motor", "2023-05-05", 4321.09, "fire")])
    space.run("--note", "synthetic claims")


def publish_what_if(space):
    """Run the deployment as the UI's form does, and return the deployment as the server keeps it."""
    with Serving(space) as serving:
        run = serving.finished(serving.start_run(**WHAT_IF))
        assert run["state_name"] == "Completed", run["state"]
        registered = httpx.get(f"{serving.address}/api/deployments/{serving.deployment}", trust_env=False).json()
        (flow,) = serving.post("flows/filter")
    deployment = {field: registered[field] for field in DEPLOYMENT_FIELDS}
    assert deployment["parameters"] == {"workspace": str(space.root)}
    deployment["parameters"] = {"workspace": "DIR"}
    return {"flow_name": flow["name"], "deployment": deployment, "run_parameters": WHAT_IF}


def publish_next_year(space):
    space.configure(synthetic_book.WITH_EXPOSURE)
    deliver(space, "claims_2024Q4", claims_of(2024))
    space.run("--note", "synthetic claims, with an exposure")


def answers(space):
    """The number of rows in every table, and the rows of some queries."""
    tables = space.query(
        "SELECT table_schema || '.' || table_name AS name FROM information_schema.tables "
        "WHERE table_schema IN ('main', 'history') ORDER BY name"
    )
    counts = " UNION ALL ".join(f"SELECT '{table['name']}' AS name, count(*) FROM {table['name']}" for table in tables)
    return {"row_counts": space.pairs(f"{counts} ORDER BY name"), "queries": {sql: space.query(sql) for sql in QUERIES}}


def pack(space, path):
    """Archive the workspace's files, without their owner and without `.commonshock/`."""

    def without_owner(member):
        return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    with tarfile.open(path, "x:xz") as archive:
        for name in sorted(space.files()):
            archive.add(space.root / name, name, filter=without_owner)


def main():
    release = Release.installed()
    if release.archive.exists():
        raise SystemExit(f"Release {release.version} has its workspace already.")
    release.folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            del os.environ[name]  # your own Prefect server must not receive this run
        os.environ["PREFECT_HOME"] = str(Path(scratch) / "prefect")
        os.environ["LOGNAME"] = "actuary"  # a promotion records its user

        space = Space(Path(scratch).resolve() / "synthetic-book", synthetic_book.CONFIGURATION)
        publish_first_version(space)
        space("withdraw", "synthetic_test_export_2023Q3.csv", "--note", "a test export")
        deployment = publish_what_if(space)
        publish_next_year(space)
        space("promote", 1, "--note", "the exposure is being checked")

        release.write("answers", answers(space))
        release.write("deployment", deployment)
        pack(space, release.archive)


if __name__ == "__main__":
    main()

"""Seeded properties of the ledger, against a plain Python account of each mode."""

import tempfile
from collections import defaultdict
from datetime import date
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.workspaces import WITH_IDS, Space, slow_but_for

from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.tables import Annual, Reconciliation
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest, store_loads
from commonshock.tasks.claims.reconcile import reconcile
from commonshock.tasks.experience.aggregate import aggregate
from commonshock.tasks.runtime.run import real_run

BAD_DATE = "2020-02-31"
ROW = st.tuples(
    st.sampled_from(["a", "b", "c", "d", "e", "007", "7"]),
    st.sampled_from(["motor", "Motor", "fire"]),
    st.sampled_from(["2019-03-01", "2020-07-15", "2021-12-31", BAD_DATE]),
    st.sampled_from([100, 250.5, 1e6, 0, -100]),
)
YEARS = "first_year = 2019\nlast_year = 2021\n"


def expected_losses(files, mode):
    latest = {}
    for rows in files[-1:] if mode == "snapshot" else files:
        by_claim = defaultdict(list)
        for claim, line, day, amount in rows:
            if day != BAD_DATE:
                by_claim[line.lower(), claim].append((int(day[:4]), amount))
        for key, found in by_claim.items():
            if mode == "transactions":
                latest[key] = (min(found)[0], latest.get(key, (0, 0))[1] + sum(amount for _, amount in found))
            elif len(set(found)) == 1:
                latest[key] = found[0]
    losses = defaultdict(float)
    for (line, _), (year, amount) in latest.items():
        if amount > 0:
            losses[line, year] += amount
    return losses


def load(space):
    workspace = Workspace.open(space.root)
    with real_run(workspace, load_config(workspace.config_file), Request()) as run:
        loaded = ingest(run)
        store_loads(run, loaded)
        return run, loaded


@pytest.mark.parametrize("mode", slow_but_for(["update", "snapshot", "transactions"], "update"))
@settings(max_examples=8, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(files=st.lists(st.lists(ROW, min_size=4, max_size=12), min_size=2, max_size=3), data=st.data())
def test_rows_and_amounts_reconcile_whatever_the_order_of_arrival(mode, files, data):
    # A row of its own keeps each file's content distinct, and gives it a readable date.
    files = [[*rows, (f"own{n}", "motor", "2019-03-01", 1)] for n, rows in enumerate(files)]
    config = (
        f'{WITH_IDS}mode = "{mode}"\nmax_rejected = 1\nallow_repeats = true\n[line.motor]\n{YEARS}[line.fire]\n{YEARS}'
    )
    with tempfile.TemporaryDirectory() as folder:
        space = Space(Path(folder), config)
        for place in data.draw(st.permutations(range(len(files)))):
            space.deliver(f"c_{date(2022 + place, 3, 31)}.csv", files[place])
            load(space)
        workspace = Workspace.open(folder)
        with real_run(workspace, load_config(workspace.config_file), Request()) as run:
            loaded = ingest(run)
            aggregates = aggregate(run, loaded, reconcile(run, loaded))

    for place, rows in enumerate(files):
        accounts = [row for row in aggregates.table(Reconciliation) if str(2022 + place) in row.file]
        assert sum(row.row_count for row in accounts) == len(rows)
        assert sum(row.amount for row in accounts) == pytest.approx(sum(row[3] for row in rows))
    losses = {(row.line, row.year): row.total_loss for row in aggregates.table(Annual) if row.claim_count}
    assert losses == pytest.approx(expected_losses(files, mode))
    kept = sum(row.amount for row in aggregates.table(Reconciliation) if row.outcome == "kept")
    assert kept == pytest.approx(sum(losses.values()))

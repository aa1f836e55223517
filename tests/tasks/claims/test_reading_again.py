"""A stored file that this release reads otherwise than the last one did."""

import duckdb
import pytest
from support.workspaces import Space, claims

from commonshock.settings.config import load_config
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.readings import mapping_hash


def test_it_is_read_again_from_the_archive_with_a_finding(tmp_path):
    rows = claims(range(2021, 2024), per_year=8)
    total = round(sum(row[3] for row in rows), 2)
    space = Space(tmp_path)
    delivered = space.deliver("a.csv", [*rows, ("Yhteensä", "motor", "2023-12-31", total)])
    space.aggregate()
    delivered.unlink()

    # As the first release left it, with the total as a claim.
    workspace = Workspace.open(tmp_path)
    (source,) = load_config(workspace.config_file).source
    with duckdb.connect(workspace.warehouse) as warehouse:
        warehouse.execute("UPDATE readings SET mapping_hash = ?", [mapping_hash(source, reader_version=2)])
        warehouse.execute("UPDATE extract_rows SET problem = NULL")

    results = space.aggregate()
    assert results.query("SELECT sum(total_loss) AS loss FROM annual") == [{"loss": pytest.approx(total)}]
    (finding,) = results.findings("read_differently")
    assert f"came to {2 * total:,.2f}, and now come to {total:,.2f}" in finding

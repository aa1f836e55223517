"""What tests ask of a run's tables, whether these are published or only in memory."""

import io
import json
import re

from commonshock.report.writers import write_json
from commonshock.store.database import for_files, insert
from commonshock.store.tables import TABLES
from commonshock.tasks.publishing.publish import rows_to_publish


class Tables:
    def query(self, sql):
        """The rows, as `commonshock query --format json` gives them."""
        raise NotImplementedError

    def pairs(self, sql):
        """The first column of a query's rows, mapped to the second."""
        return dict(tuple(row.values()) for row in self.query(sql))

    def counts(self, line="motor"):
        return self.pairs(f"SELECT year, claim_count FROM annual WHERE line = '{line}' ORDER BY year")

    def findings(self, code):
        return [row["message"] for row in self.query(f"SELECT message FROM findings WHERE code = '{code}'")]

    def warnings(self, line=None):
        """The codes of the findings that are not mere information, of one line or of all."""
        rows = self.query("SELECT line, code FROM findings WHERE level <> 'info'")
        return {row["code"] for row in rows if line in (None, row["line"])}

    def outcomes(self):
        """Rows by the reason that they are not kept, or under "kept"."""
        return self.pairs("SELECT coalesce(reason, outcome), sum(row_count) FROM reconciliation GROUP BY ALL")


class Unpublished(Tables):
    """The rows and findings of some steps of a run, in the tables that publishing would give them."""

    def __init__(self, results):
        self.rows = rows_to_publish(results)

    def query(self, sql):
        named_tables = TABLES.keys() & re.findall(r"\w+", sql)
        with for_files() as connection:
            for name in named_tables:
                self._load(connection, TABLES[name])
            rows = connection.execute(sql).fetchall()
            headers = [column[0] for column in connection.description]
        text = io.StringIO()
        write_json(text, headers, rows)
        return json.loads(text.getvalue())

    def _load(self, connection, table):
        version = None
        connection.execute(f"CREATE TEMP TABLE {table.table} ({table.ddl()})")
        rows = [(version, *row.model_dump().values()) for row in self.rows if type(row) is table]
        insert(connection, table.table, rows)

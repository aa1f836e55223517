"""Real files load as they are, under the mapping that is proposed for them."""

import csv
import gzip
import math

import pytest
from support.public_data import shared_file

from commonshock.settings.source import Layout
from commonshock.sources import NOT_CLAIMS, propose, read_table

NFIP_PAID = tuple(f"amountPaidOn{part}Claim" for part in ("Building", "Contents", "IncreasedCostOfCompliance"))
MAPPINGS = {  # loss_date, amount, line, claim_id
    "ANUGroupPersonalAccidentClaims2022.csv": ("Loss Date", ("Incurred Loss",), None, None),
    "ANUMotorClaims2022.csv": ("Loss Date", ("Motor Net Incurred",), None, None),
    "ANUTravelClaims2022.csv": ("Loss Date", ("Incurred Loss",), None, None),
    "danishmulti.csv": ("Date", ("Total",), None, None),
    "nfip_nyc_claims.csv.gz": ("dateOfLoss", NFIP_PAID, None, "id"),
    "phmsa_pipeline_incidents.csv": ("IDATE", ("TOTAL_COST",), "LINE", "RPTID"),
    "tsa_claims_2007_2015.csv.gz": ("Incident Date", ("Close Amount",), None, "Claim Number"),
    "tsa_claims_2014_as_exported.csv": ("Incident Date", ("Close Amount",), None, "Claim Number"),
    "wisconsin_lgpif_claims.csv": ("Year", ("Claim",), None, None),
}


@pytest.mark.parametrize("name", MAPPINGS)
def test_a_claim_file_loads_under_its_proposal(reader, name):
    path = shared_file(f"data/{name}")
    proposal = propose(reader.con, path, scratch=reader.scratch)
    mapping = proposal.mapping
    assert (mapping.loss_date, mapping.amount, mapping.line, mapping.claim_id) == MAPPINGS[name]
    assert proposal.mode == "update"

    reading, rows = reader.read(path, **mapping.model_dump())
    with (gzip.open if name.endswith(".gz") else open)(path, "rt", encoding="utf-8") as file:
        records = list(csv.DictReader(file))
    cells = [record[column].strip("$ ").replace(",", "") for record in records for column in mapping.amount]
    assert reading.rows == len(rows) == len(records)
    assert math.fsum(row.amount or 0 for row in rows) == pytest.approx(
        math.fsum(float(cell) for cell in cells if cell not in ("", "-")), rel=1e-12
    )
    assert sum(row.problem not in (None, *NOT_CLAIMS) for row in rows) <= 0.001 * len(rows)
    assert reading.warnings == ()


def test_the_tsa_export(reader):
    path = shared_file("data/tsa_claims_2014_as_exported.csv")
    rows = reader.rows(path, loss_date="Incident Date", amount="Close Amount")
    positive = [row.amount for row in rows if not row.problem and (row.amount or 0) > 0]
    assert (len(positive), round(sum(positive), 2)) == (2360, 538_739.51)
    assert sum(row.problem == "blank row" for row in rows) == 560


def test_the_wisconsin_claim_number_is_not_an_id(reader):
    path = shared_file("data/wisconsin_lgpif_claims.csv")
    message = reader.refusal(path, loss_date="Year", amount="Claim", claim_id="ClaimNum")
    assert '"ClaimNum" has only 4 distinct values' in message


def test_pipeline_mileage_is_a_small_table(reader):
    path = shared_file("data/phmsa_mileage_gas-transmission-gathering.csv")
    columns = {"year": "number", "total trans mission": "number"}
    rows = read_table(reader.con, path, Layout(), columns, name=path.name, scratch=reader.scratch)
    assert rows[0] == (2, {"year": 2021, "total trans mission": 301_441})
    assert rows[-1] == (39, {"year": 1984, "total trans mission": 284_954})

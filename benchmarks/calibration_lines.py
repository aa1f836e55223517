"""Lines of public claims: where each is, its years, its threshold and its layers."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class PublicLine:
    name: str
    source: dict[str, str]
    years: tuple[int, int]
    boundaries: tuple[float, ...]
    threshold: float = 0.0

    @property
    def first_forecast(self) -> int:
        """The last 15 years are forecast at most, each from five earlier years or more; or else only the last."""
        first, last = self.years
        return min(max(first + 5, last - 14), last)


def _source(file: str, loss_date: str, amount: str, **others: str) -> dict[str, str]:
    return {"files": file, "loss_date": loss_date, "amount": amount, **others}


PIPELINES = _source("phmsa_pipeline_incidents.csv", "IDATE", "TOTAL_COST_IN84", claim_id="RPTID", line="LINE")
AIRPORTS = _source("tsa_claims_2007_2015.csv.gz", "Date Received", "Close Amount", line="Claim Type")

LINES = (
    PublicLine(
        "gas_distribution",
        PIPELINES,
        (1986, 2009),
        (0, 110_000, 220_000, 450_000, 690_000, 1_700_000, 280_000_000),
        50_000,
    ),
    PublicLine(
        "gas_transmission_gathering",
        PIPELINES,
        (1986, 2009),
        (0, 140_000, 310_000, 1_000_000, 2_700_000, 10_000_000, 53_000_000),
        50_000,
    ),
    PublicLine(
        "hazardous_liquid",
        PIPELINES,
        (1986, 2009),
        (0, 150_000, 380_000, 1_200_000, 2_600_000, 11_000_000, 91_000_000),
        50_000,
    ),
    PublicLine("Passenger Property Loss", AIRPORTS, (2007, 2015), (0, 70, 180, 400, 570, 1_600, 9_700)),
    PublicLine("Property Damage", AIRPORTS, (2007, 2015), (0, 120, 270, 580, 870, 1_800, 25_000)),
    PublicLine(
        "travel",
        _source("ANUTravelClaims2022.csv", "Loss Date", "Incurred Loss", line_name="travel"),
        (2007, 2019),
        (0, 500, 1_200, 2_600, 4_500, 21_000, 420_000),
    ),
    PublicLine(
        "motor",
        _source("ANUMotorClaims2022.csv", "Loss Date", "Motor Net Incurred", line_name="motor"),
        (2013, 2021),
        (0, 2_900, 8_900, 19_000, 24_000, 35_000, 56_000),
    ),
    PublicLine(
        "accident",
        _source("ANUGroupPersonalAccidentClaims2022.csv", "Loss Date", "Incurred Loss", line_name="accident"),
        (2011, 2021),
        (0, 980, 2_400, 4_500, 5_300, 14_000, 31_000),
    ),
    PublicLine(
        "wisconsin",
        _source("wisconsin_lgpif_claims.csv", "Year", "Claim", line_name="wisconsin"),
        (2006, 2010),
        (0, 1_800, 5_000, 17_000, 36_000, 180_000, 13_000_000),
    ),
    PublicLine(
        "danish",
        _source("danishmulti.csv", "Date", "Total", line_name="danish"),
        (1980, 1990),
        (0, 1.8, 3, 5.5, 10, 26, 260),
        1,
    ),
    PublicLine(
        "flood",
        _source("nfip_nyc_claims.csv.gz", "dateOfLoss", "amountPaidOnBuildingClaim", claim_id="id", line_name="flood"),
        (1978, 2024),
        (0, 13_000, 48_000, 94_000, 140_000, 250_000, 7_400_000),
    ),
)

FORECAST_LINES = (
    *LINES,
    PublicLine(
        "fremotor2",
        _source("fremotor2sev9907.csv.gz", "Year", "ClaimAmount", line_name="fremotor2"),
        (1999, 2007),
        (0, 650, 1_300, 2_900, 4_700, 14_000, 3_400_000),
    ),
    PublicLine(
        "auscat",
        _source("auscathist.csv", "Year", "NormCost2014", line_name="auscat"),
        (1967, 2013),
        (0, 82, 220, 680, 1_400, 3_500, 4_600),
    ),
    PublicLine(
        "frebiloss",
        _source("frebiloss.csv", "Year", "ClaimCost2007", line_name="frebiloss"),
        (1985, 2000),
        (0, 76, 170, 400, 710, 2_200, 30_000),
    ),
)

# Later years of the two gas lines, and the flood claims' other coverage. No choice in the forecast was made on these.
OTHER_FORECAST_LINES = (
    *(replace(line, years=(2005, 2021)) for line in LINES[:2]),
    PublicLine(
        "flood contents",
        _source(
            "nfip_nyc_claims.csv.gz",
            "dateOfLoss",
            "amountPaidOnContentsClaim",
            claim_id="id",
            line_name="flood contents",
        ),
        (1978, 2009),
        (0, 1_000, 3_000, 8_000, 15_000, 50_000, 500_000),
    ),
)

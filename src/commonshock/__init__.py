"""The common shock model, from claim extracts to published layer volatilities."""

import os
import time

__version__ = "0.2.0"
_IMPORTED_AT = time.time()

# Prefect and Great Expectations start their telemetry at import, so this has to come before either.
for _name, _value in {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}.items():
    os.environ.setdefault(_name, _value)

"""A real schedule, by the real clock."""

import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from support.serving import Serving, alive, browser_page, until
from support.workspaces import QUICK, WITH_IDS, claims

ZONE = "Pacific/Kiritimati"  # 14 hours ahead, so that its date is often not that of UTC


@pytest.mark.slow
def test_a_schedule_fires_and_a_run_missed_while_all_was_down_happens_once(space):
    space.configure(f'{WITH_IDS}quarterly = false\n{QUICK}[schedule]\ncron = "* * * * *"\ntimezone = "{ZONE}"')
    space.deliver("c_2022Q4.csv", claims(range(2017, 2022)))
    space.run()
    space.deliver("c_2023Q1.csv", claims([2022], prefix="N"))

    with Serving(space) as serving:
        fired = until(lambda: serving.runs("COMPLETED", "FAILED"))[0]
        assert (fired["state_name"], fired["tags"]) == ("Completed", ["auto-scheduled"]), fired["state"]["message"]
        assert not alive(serving.stop())
    due = datetime.fromisoformat(fired["expected_start_time"]).astimezone(ZoneInfo(ZONE))
    assert space.query("SELECT version, as_of FROM versions") == [{"version": 2, "as_of": str(due.date())}]
    assert max(space.counts()) == 2022

    space.deliver("c_2023Q4.csv", claims([2023], prefix="L"))
    stopped = time.time()
    time.sleep(61 - stopped % 60)
    with Serving(space) as serving:
        restarted = time.time()

        def missed():
            runs = serving.runs("SCHEDULED", "PENDING", "RUNNING", "COMPLETED", "FAILED")
            return [
                run
                for run in runs
                if stopped < datetime.fromisoformat(run["expected_start_time"]).timestamp() < restarted
            ]

        until(lambda: [run for run in missed() if run["state_type"] == "COMPLETED"])
        (caught_up,) = missed()
        with browser_page() as page:
            page.goto(f"{serving.address}/v2/runs/flow-run/{caught_up['id']}")
            page.get_by_text("Read inbox/c_2023Q4.csv").wait_for()
    assert (space.pointer()["version"], max(space.counts())) == (3, 2023)

"""Running the flow under Prefect: once from the command line, or on a schedule with the UI.

`server` finds or starts a Prefect server. `launch` makes one run on it, and `deployment` is what `serve` registers,
under the name that `identity` keeps. `reports` adds the reports to the workspace's own server.
"""

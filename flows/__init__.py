"""The order of a run's steps, and the Prefect flow around them.

Start with `steps`, which every kind of run goes through. `pipeline` is the flow, whose parameters are the form in
Prefect's UI, and `schedule` tells it which day it was due. `serving` starts servers and registers the deployment.
"""

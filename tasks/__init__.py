"""The stages of a run, in a package for each subject. `flows/steps.py` puts them in order.

A task fetches what it needs, calls the model, and returns a `StageResult`: the rows and findings to publish, and in
typed fields whatever later stages need. It holds no mathematics. `@stage` makes it a Prefect task inside a flow run.
"""

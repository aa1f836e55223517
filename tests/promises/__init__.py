"""Tests of the two promises in docs/compatibility.md: old programs keep working, and old workspaces open whole.

Each folder of `releases/` holds what one release left behind. Never edit one to make a test pass.

    workspace.tar.xz      a workspace that the release stored, from synthetic claims
    answers.json          what the release answered to queries on that workspace
    deployment.json       the Prefect deployment that its `serve` registered
    surface.json          its commands, keys, tables, flow parameters and library signatures
    configurations.json   the configurations in its manual and its examples
    finding_codes.json    its finding codes with their levels, read from its source
    program.py            a program written against its manual

To add a release, install it, run these two in `tests/`, and write the last two files for what is new in it.

    python -m promises.store_workspace
    python -m promises.record_surface CHECKOUT_OF_THE_RELEASE

Nothing here imports an internal module, so that these tests stay as they are when the code is rearranged.
"""

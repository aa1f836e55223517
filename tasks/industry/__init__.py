"""Meyers's study of a shock that a whole industry shares. It stands apart from the workspace's own lines.

`triangles` reads, validates and develops the insurers' paid losses, and `shock` estimates what they have in common.
`flows/industry.py` runs the two in order.
"""

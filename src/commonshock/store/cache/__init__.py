"""The results of earlier runs' work, so that none is done twice.

A piece of work is a function of plain values, which reads nothing else. Its key is a hash of the function's name, its
arguments' content and the software: see `keys`. So nothing is ever marked as out of date: what has changed has another
key. `entries` has the files, and `folder` the `Cache` that a run uses.
"""

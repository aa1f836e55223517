"""Synthetic books whose truth is known, to find wrong numbers where the pipeline's features meet.

A book is described by `description`, and each of the `features` changes one thing in that description. From it come the
`claims`, the `extracts` in which they arrive, the `configuration` that a competent user would write, and the `truth`
with its sampling error. None of these uses commonshock.

`cases` combines the features and packs them into books. `verdicts` runs the pipeline on a book, and says of each case
whether it was recovered, refused, named by a finding, or wrong. `python -m known_books`, in `tests`, counts them.

A new feature is one entry in `features.FEATURES`. It is then paired with all the others.
"""

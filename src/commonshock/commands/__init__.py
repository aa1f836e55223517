"""What each command does, once its arguments are parsed.

A command is a function of its own name, whose parameters are its arguments. It prints its results, and raises a
`CommonshockError` for whatever the user can put right. `cli.py` declares the commands, and imports only the module of
the one that is called. So a command that only reads must keep clear of Prefect, the charts and the mathematics.
"""

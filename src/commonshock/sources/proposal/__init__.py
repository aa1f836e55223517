"""Guessing which columns of a new file hold the loss date, the amount, the line and the claim id.

`mapping.propose` is the way in. It weighs what each column's name says (`header_words`) with what its cells hold
(`profiles`), and notes its doubts for the user. `policies` tells a file of policies from one of claims.
"""

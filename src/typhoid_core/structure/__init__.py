"""Every guess about what a written model means: its flows, its new infections, any slips.

`interpretation.py` puts the guesses together, into an explicit model for the core and notes for the
user.
"""

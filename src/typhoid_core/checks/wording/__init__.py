"""An audit in words: its sentences, and their layout for a terminal and for a page.

Nothing here derives a result. It all comes from the `Audit` that is given.
"""

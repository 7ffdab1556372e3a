"""The public functions. Each turns a key or a path into a model, and checks its arguments.

The work is done in the layers below, which take only models.
"""

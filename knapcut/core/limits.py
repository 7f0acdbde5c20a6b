"""Sizes past which input is refused, before memory is spent on it."""

MAX_FILE_BYTES = 2**30
"""Of one file, after decompression."""

MAX_VARIABLES = 10**7
"""Also the most rows, or entries of one list, that a file may announce."""

MAX_MAGNITUDE = 1e100
"""Of any number in a model, so that products of two or three stay finite."""

MAX_GRID = 10**6
"""Instances written by one `generate`."""

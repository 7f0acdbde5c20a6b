"""Sizes past which input is refused, before memory is spent on it."""

MAX_FILE_BYTES = 2**30
"""Of one file, after decompression."""

MAX_VARIABLES = 10**7
"""Also the most rows, or entries of one list, that a file may announce."""

MAX_MAGNITUDE = 1e100
"""Of any number in a model, so that products of two or three stay finite."""

MAX_GRID = 10**6
"""Instances of one `generate`, or runs of one config."""

MAX_CONFIG_BYTES = 2**20
MAX_NESTING = 20
MAX_ALIASES = 1000
MAX_CONFIG_VALUES = 100_000
"""Of a YAML config; the last counts every use of an alias."""

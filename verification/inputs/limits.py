"""Limits on input. Each is checked before anything of that size is allocated."""

RUNS = 100_000
LOCATED_VARIABLES = 6
UNKNOWNS = 2_000_000
DEFAULT_UNKNOWNS = 400_000
JOBS = 512
CAMPAIGN_BYTES = 2 * 2**20
TABLE_BYTES = 50 * 2**20
TABLE_COLUMNS = 500
GEOMETRY_BYTES = 500 * 2**20
EXPRESSION_CHARACTERS = 2_000
EXPRESSION_DEPTH = 100
STATIONS = 201  # of one curve, each of which holds a dual solution in memory

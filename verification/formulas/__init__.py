"""Closed forms as pure functions. Units are mm, N, MPa and radians unless a docstring says so."""

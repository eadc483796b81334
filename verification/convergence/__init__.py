"""The adaptive loop and its error estimate. `loop.py` is the place to start."""

"""Stored results as tables, plots, a web page and PyVista scenes. Nothing here solves."""

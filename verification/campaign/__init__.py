"""Campaigns: many runs from one file, solved in parallel and stored one by one."""

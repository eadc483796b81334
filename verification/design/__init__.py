"""Sizing: by the paper's formula first, then corrected until the solid meets the requirement."""

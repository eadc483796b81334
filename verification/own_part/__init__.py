"""A case made from the user's own geometry file and the keys of a campaign file."""

"""Gmsh turns dimensions and a refinement scale into a quadratic mesh with named regions."""

"""Three-dimensional linear elasticity: a mesh, a material, supports and loads give fields."""

"""From a series of values to its limit and error bar. It knows no mesh and no solver."""

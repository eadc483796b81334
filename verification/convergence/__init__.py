"""From a series of values on finer and finer meshes to a limit and an error bar."""

"""Triangle meshes of cross-sections: gmsh, the built-in grid, imported files and refinement."""

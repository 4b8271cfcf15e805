"""Files as people save them, turned into text, grids of cells and numbers."""

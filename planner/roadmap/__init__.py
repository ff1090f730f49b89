"""The lane graph, searched together with the rules for whole routes that the tree and refinement then improve."""

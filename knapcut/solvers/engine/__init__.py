"""The branch-and-cut loop: tree, nodes, LP, pool and incumbent."""

"""Whatever runs further simulations or optimisations."""

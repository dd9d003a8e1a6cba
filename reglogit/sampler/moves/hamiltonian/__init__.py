"""The Hamiltonian move, with its gradient and its metric."""

"""Hamiltonian Monte Carlo (HMC), with its gradients and its metric."""

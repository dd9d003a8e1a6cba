"""The MCMC samplers: the moves of a sweep, the chain that repeats them, and the schedule of stages."""

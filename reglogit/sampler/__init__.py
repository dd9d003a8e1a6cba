"""The steps of a sweep, the chain that runs them and the schedule of stages."""

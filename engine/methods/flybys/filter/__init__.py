"""A tour as a Kalman filter, in kernels that take 16 nodes at once. See docs/fly-bys.md."""

"""The paper's optimiser of a few legs: impulses on pykep, under basin hopping on pygmo."""

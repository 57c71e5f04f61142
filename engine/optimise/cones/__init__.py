"""Cone programs of many thrust segments in a chain of phases, and a solver that uses that structure."""

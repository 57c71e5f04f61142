"""The whole-tour optimiser: sequential convex programming, with free dates."""

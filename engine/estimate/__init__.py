"""What a low-thrust leg or launch costs, in about a microsecond."""

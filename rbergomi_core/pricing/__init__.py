"""Monte Carlo pricing: the fast engine, the three textbook pipelines, and Greeks."""

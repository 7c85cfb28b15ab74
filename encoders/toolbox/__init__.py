"""What several front ends use: BDDs, miters, sweeping, simulation and the optimiser."""

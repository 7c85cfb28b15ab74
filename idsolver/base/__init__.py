"""What all layers stand on: errors, budgets, tunable numbers, and text in and out."""

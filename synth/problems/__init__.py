"""The library function and the result type of each problem."""

"""Problems stated as AIGER circuits: safety games, functional synthesis and repair."""

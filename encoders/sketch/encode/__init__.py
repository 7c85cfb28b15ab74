"""The program, run on symbolic inputs and holes into one circuit."""

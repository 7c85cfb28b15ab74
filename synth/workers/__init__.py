"""Where tasks run: in child processes of this machine, or on a Dask cluster."""

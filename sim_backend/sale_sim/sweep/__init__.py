"""Many runs, on local processes or a Dask cluster, into one CSV file."""

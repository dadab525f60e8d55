"""Many runs into one CSV file that can be resumed.

figures  `measure`: one run as a row
results  `ResultsFile`, `plan_runs`
workers  `local_workers`, `dask_workers`
runner   `sweep`
"""

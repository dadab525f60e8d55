"""Sets our figures beside the paper's.

reference         the paper's figures, as expected values
checks            `Check`: one figure with its verdict
examples, tables  the runs
plan              `plan`, `carry_out`
"""

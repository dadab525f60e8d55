"""Turns an experiment's logs into a page, figures and tables.

measures    the definitions of goodput, delay and fairness, and their intervals
trust       why a run failed, or is in doubt
variants    `Variant`: the repeats of one combination
prediction  simulates a variant on the links that its nodes measured
tables      the CSV files
pictures    the figures
markup      the parts of a page
page        report.html
writing     `write_report`: all of these
"""

import sale_sim.plot  # noqa: F401  (it says what to install, if matplotlib is missing)

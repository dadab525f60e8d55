"""Pictures, as matplotlib figures. They need the `plot` extra.

style        the look of them all, and `save`
graph        users, and the trees that SALE forms
links        how well each link carries
series       a trace's values, in bounded memory
traces       those values over time
comparison   the panels that every comparison of policies has
experiments  the paper's figures
fixed_maps   the search for the best fixed MAP
air          policies on the SINR channel, beside that MAP
load         goodput and delay against offered load
"""

import importlib.util

from sale_mac.errors import SaleError

if importlib.util.find_spec("matplotlib") is None:
    raise SaleError("plots need matplotlib: pip install 'gr-sale[plot]'")

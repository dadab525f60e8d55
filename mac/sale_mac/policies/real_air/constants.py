"""Every number of the layer for real air, with its reason.

A *load* is a sum of MAPs. Senders whose load is L leave about exp(−L) of the slots free.
"""

# Telling real air from a graph.

REVIEW_FRAMES = 10
"""Links are rated this often. While nothing is suspected, frames are only counted in between."""
DOUBTFUL_FACTOR = 1.1
"""Counts that are off by more are examined frame by frame. Chance does that now and then."""
MOST_LOG_ODDS_IN_A_FRAME = 2.5
"""So evidence takes six frames or more. A graph's newcomer is unknown for fewer."""
CLEAR_SHARE, CROWDED_SHARE = 0.96, 0.8
"""Free shares of the slots without hidden senders and with them. Headers lag, so neither is 1."""
USUAL_SURPLUS, CAPTURE_SURPLUS = 1.05, 1.35
"""Packets heard for each that had its slot alone, without capture and with it."""
MEMORY_FRAMES = 1000
"""A finding stands this long. Allowing for it can hide the evidence, and roles should rest."""

# Counting slots.

KEPT_PER_FRAME = 0.9
"""Sums cover about ten frames: enough for a load to 10%, and short beside the ceiling's pace."""
SHOWING_FOR_ARRIVING = 1.1
"""A few more bursts show through a loud interferer than arrive whole without one."""
MOST_MASKED, MOST_MASKED_IN_A_JAM = 0.6, 0.95
"""It may explain this share of missing idle slots. A false jam costs more than a false ceiling."""
MOST_LOAD = 4.0
"""Beyond this a frame has hardly an idle slot, so the load cannot be measured."""

# The ceiling for hidden senders.

ASSUMED_MAP = 0.05
"""Of each hidden sender. To assume the node's own would feed a low MAP back on itself."""
LIKELY_HARM_FOR_SENSED = 2
"""Signals too faint to sense also spoil packets. A node that hears nobody assumes this."""
MOST_HARM_FOR_SENSED, MOST_HARM = 5, 2.0
"""Worse losses than these say more of one link than of the crowd, and no back-off mends them."""
MOST_LOAD_FOR_HARM = 2.5
"""A load counts for no more than this many times the harm that it does here."""
COURTESY_LOAD = 0.1
"""Except for this much a neighbour, which halves a MAP: the node may still be disturbing others."""
SETTLING_FRAMES, LEAST_PACE = 5, 0.03
"""The ceiling first goes a fifth of the way in a frame, and in the end averages over 30 frames."""
CEILING_STEP = 1.06
"""It moves by no less, so that the MAPs can rest."""
MOST_OVER_A_NEIGHBOUR = 2.0
"""Hidden senders that have given way are hard to sense, but a neighbour's low MAP tells of them."""
HEAVY_LOAD = 1.0
"""A lighter load barely moves as a faint crowd gives way, so it is never taken for an interferer.

A neighbour's word alone takes the ceiling no lower than this load would.
"""

# The trial for an interferer.

PACKETS_TO_FOLLOW, FRAMES_TO_FOLLOW = 8, 3
"""Neighbours need so many to hear that a node has given way, and to follow it down."""
TRIAL_FRAMES = 45
"""By then the ceilings of our other nodes have answered too."""
MOST_MASKED_IN_A_TRIAL = 0.25
"""Where more idle slots may be masked, a faint crowd seems both heavy and still."""
SURE_LOAD = 0.4
"""Chance can pass for a lighter load, which an interferer's coming would then seem to move."""
SIGNS_OF_LIFE = 4
"""With fewer idle slots or hearings, an interferer cannot be told from a deep jam."""
RELIEF = 2
"""A back-off at least halves the MAPs, which at least doubles a jam's free slots."""
STANDARD_ERRORS = 4
"""A load has moved when it is off by so many. The test is repeated in every frame."""

# Links at the edge of range. They are counted in frames with a hearing.

DOUBTFUL_SILENCE_FRAMES = 2
"""A link is measured once it has been this long silent. That spares nearly all of a graph's."""
FAIR_DELIVERY = 0.5
"""Links are measured against one that delivers this share, since a graph may lose 30%."""
EDGE_QUALITY, STEADY_QUALITY = 0.4, 0.7
"""Heard under this share of a fair link's frames, a link comes and goes. Over that, it stays."""
ENOUGH_DUE, ENOUGH_HEARD, MOST_DUE = 15, 5, 100
"""Fewer frames prove neither. Past the last, old frames count half, since a link may change."""

# What SALE allows for them.

BLURRED_WEIGHT = 0.58
"""Where overlaps are survived, about this share of the RIM is real loss. If not, 14% is lost."""
LEAST_DELIVERY = 0.6
"""Poor links lower the weight too, but only so far: links also look poor when air is overloaded."""
WEIGHT_STEP = 1.15
"""The weight moves by no less, so that the MAPs can rest."""
WIDE_MARGIN, WIDE_DEGREES = 1.25, 2
"""MAPs, RIMs and degrees wander by up to a quarter, and low degrees by two, with no real change."""

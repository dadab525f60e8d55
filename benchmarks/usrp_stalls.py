"""What a pair of USRP nodes loses when one is frozen again and again, with 20 payloads/s each way.

The lead time follows the host, or as the baseline is fixed at the least that it would have been.
"""

import sys
from pathlib import Path

from sale_cli.output.printing import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.radios.air import airs_in_memory
from tests.support.radios.stalls import stall_a_pair

STALLS = 10
CASES = [(0.09, 3), (0.25, 4)]
LEADS_S = [None, 0.026]


def main():
    rows = []
    with airs_in_memory() as new_air:
        for stall_s, period_s in CASES:
            for lead_s in LEADS_S:
                with new_air() as air:
                    after = stall_a_pair(air, stall_s, period_s, STALLS, lead_time_s=lead_s)
                first, *rest = after.missed_in_each_stall
                stall = f"{stall_s * 1e3:g} ms in {period_s} s"
                lead = f"{after.lead_before_s * 1e3:.0f} to {after.lead_after_s * 1e3:.0f}"
                rows.append([stall, lead, *after[:5], first, sum(rest)])
    headings = "stalls,lead (ms),payloads,lost,frames alone,out of step,bursts out of slot"
    print_table([*headings.split(","), "slots missed: first stall", "the rest"], rows)


if __name__ == "__main__":
    main()

"""The receiving end of the statistics that nodes publish. It needs no GNU Radio."""

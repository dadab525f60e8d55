"""The modem's inner loops, compiled by numba. The receiver's run without the interpreter lock.

layout          the sizes and records that the kernels share with their callers
interface       what the modem calls; nothing below is imported until it does
compiling       the decorators, and the cache that spares each process from compiling

shaping         bits to samples
scanning        all that is done to every sample, through the four below
tones           finds carriers and DC, and subtracts them
tone_tracker    follows one of them as it drifts
detector        finds preambles, and measures blocks for carrier sense
carrier_sense   finds signals, and tells our bursts from other people's
headers         follows each detection until its burst is whole
acquisition     carrier, delay, gain and DC, from a preamble
bursts          a burst's samples to symbols, through the three below
matched_filter  blanks pulses, follows the sender's clock, and filters
symbols         follows the phase, measures the SNR, and weighs symbols
equaliser       undoes echoes
maths           what they share

They are plain loops, which compile far sooner than array expressions. A hot loop counts from 0
over a slice, since an index that might be negative keeps it from being vectorised.
"""

"""Files of samples, and of packets in hex.

sample_types  bytes to samples, and which type some bytes look like
sigmf_meta    the metadata that is read and written
reader        `open_recording`: raw samples or SigMF
recorder      `Recorder`: writes SigMF
resampler     `Resampler`: from the file's rate to the modem's
reading       `Reading`: a type, two rates and an offset; those that a file and its flags allow
decoder       `Decoder`: bytes to packets under one reading; `Contest` chooses among several
excerpt       `LoudestExcerpt`: what is kept of a recording, to explain a failure
spectrum      `measure`: the carrier and the bursts in an excerpt
retuning      `retune`: the reading that fits what was measured
advice        `explain`: why there was no packet, and what to try
hex_lines     `read_hex_lines`
"""

"""The public blocks, each in a file of its name. `gnuradio.sale` lists them, and loads each."""

"""The burst modem, in numpy. Only decoding a coded burst needs GNU Radio."""

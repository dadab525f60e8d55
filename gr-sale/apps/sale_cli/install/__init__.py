"""This installation: where it lies, what is wrong with it, and the Companion.

location   `blocks_folder`
home       `provide_home`
diagnosis  `diagnose`, `require_gnuradio`
companion  `open_companion`
"""

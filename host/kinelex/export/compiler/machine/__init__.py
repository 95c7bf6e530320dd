"""Machine code for the `viper` back end, on the processors that most bands have.

mpy-cross keeps all but two locals on the stack, which takes five times C's instructions and over
twice its room. This gives each value a register, and needs no compiler either.
"""

"""The outside world: LSL streams and BrainFlow boards in, LSL outlets out.

Only `lsl.load` imports pylsl, so the rest imports where liblsl cannot load.
"""

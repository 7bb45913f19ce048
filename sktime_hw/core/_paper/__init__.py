"""The stand-alone functions of Cipra and Hanzák's paper."""

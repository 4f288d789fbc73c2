"""The public measures: check arguments, call an algorithm, scale, label."""

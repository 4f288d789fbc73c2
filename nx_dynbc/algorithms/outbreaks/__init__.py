"""Outbreaks: what spreads from each first case, if each event is open with some probability.

    size(s) = the mean, over draws of the open events, of the other nodes that s infects

One draw becomes a short program of operations on sets of bits. Each bit stands for a first case
under one choice of removed nodes, so a draw costs its open events times those bits, over 64. There
is only a compiled engine.
"""

"""Fused, compiled kernels."""

"""Arrays in, arrays out. Kernels know nothing of NetworkX, labels or dates."""

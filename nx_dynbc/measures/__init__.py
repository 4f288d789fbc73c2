"""One module a measure: check the arguments, choose a kernel, scale and label."""

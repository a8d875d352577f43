"""FFT plans, compiled kernels and the threads that run them. Nothing here is public."""

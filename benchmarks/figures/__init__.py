"""The tables of quality.py. Each function takes its folder of data, and yields labels with their figures."""

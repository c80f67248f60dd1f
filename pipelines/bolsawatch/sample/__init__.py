"""The fictional market and auction book behind the demo, the tests and the benchmarks."""

"""The hardware's arithmetic written a second time, on third-party fixed-point arrays, for tests and benchmarks."""

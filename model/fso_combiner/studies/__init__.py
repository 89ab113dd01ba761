"""Monte Carlo studies: word-length sweeps, signal ranges and the optimiser, and the machinery that runs them."""

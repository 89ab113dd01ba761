"""The combiner's input, simulated or captured, as one kind of source."""

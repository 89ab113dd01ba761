"""The paper's transmitter and channel."""

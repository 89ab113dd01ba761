"""The conformance suite: the model writes a script for each check, and a cocotb bench plays it at the ports."""

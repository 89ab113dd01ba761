"""The float golden model, in the paper's x/y form."""

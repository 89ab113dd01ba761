"""The paper's experiments, baselines and claims."""

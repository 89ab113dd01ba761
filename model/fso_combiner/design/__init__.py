"""From a configuration to hardware: pipeline, steps, formats and tables."""

"""From a capture as it was recorded to what the models take: its rate, its level and the front end's values."""

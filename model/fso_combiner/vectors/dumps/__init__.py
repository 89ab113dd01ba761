"""Reading what a simulator or a logic analyser has dumped, and holding it against a set."""

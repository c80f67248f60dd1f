"""Which days are due: those that were missed, those that wait, and those whose inputs have changed."""

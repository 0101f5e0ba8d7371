"""Today's loads: their history, their distribution, and the fit of one to the other."""

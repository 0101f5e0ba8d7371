"""The Pen MIP of section 4 of the paper. It relaxes the physics, so it proves lower bounds."""

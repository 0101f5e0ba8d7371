"""The kinds of `RiskModel`, and the choice between them."""

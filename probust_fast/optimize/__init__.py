"""Maximises wᵀx subject to P(x) ≥ p within a box. Sees only x -> an estimate of P."""

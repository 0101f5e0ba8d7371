"""Networks from case files, GasLib and MATGAS."""

"""What every other part builds on. It knows no gas and no medium."""

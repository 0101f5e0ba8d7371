"""Pictures. They need matplotlib, the extra `plot`."""

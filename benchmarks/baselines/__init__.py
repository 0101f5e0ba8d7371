"""What an informed user would write without this library."""

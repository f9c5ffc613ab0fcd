"""What every operating model shares."""

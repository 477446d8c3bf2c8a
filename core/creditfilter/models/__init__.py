"""What is assumed about a firm and its price."""

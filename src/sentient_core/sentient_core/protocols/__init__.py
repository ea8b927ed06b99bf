"""What a sensor package and its recogniser must agree on, since neither imports the other."""

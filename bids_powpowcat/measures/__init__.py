"""What is computed per signal and can be tested over a study: a package per measure, and their registry. Private."""

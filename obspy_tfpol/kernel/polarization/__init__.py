"""From voices to covariances (Kulesh, Feng), to ellipsoids, attributes and filters."""

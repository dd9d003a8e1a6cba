"""What leaves the package for other readers: the Word report and the calculator."""

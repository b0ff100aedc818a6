"""Problems: their files, their expressions, and the cost as a sum of convex terms."""

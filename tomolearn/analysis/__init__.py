"""What a run tells: pseudoinverse, resolution, orthogonality and polynomials."""

"""What drives the kernel: walks, the best parts that they found, and exact sizing."""

"""What the hints are made of: plans of a flowsheet, and their places on the grid."""

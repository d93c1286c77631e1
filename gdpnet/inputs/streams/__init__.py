"""Stream tables as engineers keep them, and as other pinch tools write them."""

"""The linear GDP (Ruiz and Grossmann 2010): envelopes inside each disjunct, then big-M or the hull."""

"""The toolkit for a block model of the user's own."""

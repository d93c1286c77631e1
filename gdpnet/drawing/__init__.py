"""Figures: the plots of studies, and what the drawings of all kinds share."""

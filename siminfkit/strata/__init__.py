"""Compartments as a product of axes: flepiMoP's notation, and splitting an existing model."""

"""Water networks: the model, its hydraulics and the studies on them."""

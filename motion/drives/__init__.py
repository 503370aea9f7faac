"""CiA 402, device profiles and the links that reach them."""

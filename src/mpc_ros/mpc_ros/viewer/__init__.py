"""The live viewer: the browser page, joined to the public topics, services and parameters."""
